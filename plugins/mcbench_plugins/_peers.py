"""What the wrappers of other packages share."""

from importlib.util import find_spec


def how_to_get(module: str, package: str) -> str | None:
    if find_spec(module):
        return None
    return (
        f"{package} is not installed: `pip install {package}`, or install mcbench's [peers] extra"
    )
