"""The one thing that pyproject.toml cannot say: the examples are installed inside the package."""

from setuptools import find_packages, setup

setup(
    packages=[*find_packages(include=["vpa2box", "vpa2box.*"]), "vpa2box.examples"],
    package_dir={"vpa2box.examples": "legacy_inputs/examples"},
)
