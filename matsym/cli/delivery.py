"""Where a command's output goes."""

from collections.abc import Collection
from pathlib import Path

from matsym.errors import InputError
from matsym.output import write_files


def check_output(output: Path | None, inputs: list[Path | None], suffixes: Collection[str] = ()) -> str:
    """Its suffix, which must be one of `suffixes` if there are any. No command writes over what it reads."""
    if output is None:
        return ""
    if suffixes and output.suffix.lower() not in suffixes:
        *others, last = suffixes
        raise InputError(
            f"cannot tell the format of {output}: end its name with {', '.join(others)} or {last}"
        )
    if output.resolve() in [file.resolve() for file in inputs if file]:
        raise InputError(f"{output} is one of the files to be read; choose another name for the output")
    return output.suffix.lower()


def deliver(content: str | bytes, output: Path | None) -> None:
    if output is None:
        print(content, end="")
    elif written := write_files({output: content}):
        print("wrote", *written)
