"""Results as plain data."""

import math
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from crct_core.notices import Notice


def json_ready(value: Any) -> Any:
    """Dicts, lists, strings and finite numbers only: what JSON holds. NaN and infinity become None."""
    if value is None or type(value) in (str, int, bool):
        return value
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    elif isinstance(value, Notice):
        value = {"code": value.code, "message": value.message, "severity": value.severity}
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
