"""Small pieces of the sentences in messages."""

from enum import Enum


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def in_words(option: Enum) -> str:
    return option.name.lower().replace("_", " ")
