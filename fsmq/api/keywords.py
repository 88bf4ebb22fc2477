"""The keywords that the methods of a Model share, and where their notes go."""

import logging
from collections.abc import Mapping
from typing import Any

from fsmq.engine.settings import Settings
from fsmq.errors import InputError, unknown

_SETTINGS = ("seed", "replication", "until", "steps", "stop", "warmup", "feed", "engine")


def notify(note: str) -> None:
    logging.getLogger("fsmq").warning(note)


def demand(value: object, kind: type, advice: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{advice}. It was given {value!r:.60}")


def settings_from(keywords: Mapping[str, Any], **others: Any) -> Settings:
    for keyword in keywords:
        if keyword not in _SETTINGS:
            raise unknown("setting", keyword, _SETTINGS)
    return Settings(**keywords, **others)
