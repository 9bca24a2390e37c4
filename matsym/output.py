"""Writing files so that a failed run leaves the old ones as they were."""

import os
import shutil
import uuid
from collections.abc import Mapping
from pathlib import Path

from matsym.errors import InputError


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write every file in full beside its target, and only then rename them all into place."""
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            target = path.resolve()
            if target.exists() and not target.is_file():
                raise InputError(f"cannot write {path}: it exists and is not a regular file")
            target.parent.mkdir(parents=True, exist_ok=True)
            staged[target] = target.with_name(f".{uuid.uuid4().hex}.tmp")
            with staged[target].open("xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, staged[target])
        for path, temporary in staged.items():
            temporary.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)
