"""Turn a function into machine code with llvmlite, and call it."""

import ctypes
import struct
import threading
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fsmq.errors import require
from fsmq.fast.compiler.ir import ARRAYS, FLOAT, FLOATS, INTS, ITEM_OF, TYPES, Operand
from fsmq.fast.compiler.translate import Translation, definition_in

_DTYPES = {INTS: np.dtype(np.int64), FLOATS: np.dtype(np.float64)}
# Lines of IR. The optimiser's time grows faster than the code, and its gain shrinks.
MOST_TO_OPTIMISE = 12_000
_compiling = threading.Lock()  # LLVM does one thing at a time


class NativeFunction:
    """It is called like the Python function. Whatever that would raise, it raises ValueError."""

    def __init__(self, source: str, outside: Mapping[str, Any], kinds: Sequence[str]) -> None:
        """`outside` is what the source's global names mean, and `kinds` those of its arguments."""
        translation = Translation()
        name, result = translation.add(definition_in(source), outside, kinds)
        text = f"{translation}\n{_entry(name, kinds)}"
        with _compiling:
            self._engine = _compiled(text)  # it owns the machine code
            address = self._engine.get_function_address("entry")
        self._call = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_char_p, ctypes.c_void_p)(address)
        self._kinds = kinds
        self._layout = struct.Struct("".join("dq" if kind == FLOAT else "qq" for kind in kinds))
        self._result = ctypes.c_double if result == FLOAT else ctypes.c_int64

    def __call__(self, *arguments: Any) -> Any:
        words: list[float] = []
        for argument, kind in zip(arguments, self._kinds, strict=True):
            if kind == ARRAYS:
                words += argument.words.ctypes.data, argument.words.size // 2
            elif (dtype := _DTYPES.get(kind)) is None:
                words += argument, 0
            elif argument.dtype == dtype and argument.flags.c_contiguous:
                words += argument.ctypes.data, argument.size
            else:  # machine code would read past its end
                raise TypeError(f"an argument is not a flat array of {dtype}")
        result = self._result()
        if self._call(self._layout.pack(*words), ctypes.byref(result)):
            raise ValueError("the machine code met something that has no value")
        return result.value


def _entry(name: str, kinds: Sequence[str]) -> str:
    """The function that Python calls. ctypes can pass only so many arguments, so they come in one
    buffer, two words to each: a number and 0, or an array's address and its length."""
    lines, arguments = ["define i32 @entry(ptr %words, ptr %result) {"], ["ptr %result"]
    for n, kind in enumerate(kinds):
        for part, type_, word in ((f"%a{n}", TYPES[kind], 2 * n), (f"%n{n}", "i64", 2 * n + 1)):
            lines.append(f"{part}.at = getelementptr i64, ptr %words, i64 {word}")
            lines.append(f"{part} = load {type_}, ptr {part}.at, align 1")
        arguments.append(str(Operand(kind, f"%a{n}", f"%n{n}" if kind in ITEM_OF else "")))
    call = f"%status = call i32 {name}({', '.join(arguments)})"
    return "\n".join([*lines, call, "ret i32 %status", "}"])


def _compiled(text: str) -> Any:
    llvm = require("llvmlite.binding", "fast", "the native engine")
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    optimises = text.count("\n") <= MOST_TO_OPTIMISE
    processor = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu=llvm.get_host_cpu_name(), opt=2 if optimises else 0, jit=True,
        features=llvm.get_host_cpu_features().flatten(),
    )  # fmt: skip
    module = llvm.parse_assembly(text)
    module.triple, module.data_layout = processor.triple, str(processor.target_data)
    module.verify()
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_vectorization, tuning.loop_unrolling = True, True
    builder = llvm.create_pass_builder(processor, tuning)
    if optimises:
        passes = builder.getModulePassManager()
    else:
        passes = llvm.create_new_module_pass_manager()
        passes.add_simplify_cfg_pass()
    passes.run(module, builder)
    engine = llvm.create_mcjit_compiler(module, processor)
    engine.finalize_object()
    return engine
