"""Logs of customers: read them as they were kept, and replay them."""
