"""What is typed after a flag, turned into numbers."""

import argparse
import math
import re
import sys
from collections.abc import Sequence


def parse_place_and_distance(text: str) -> tuple[str, float]:
    place, _, distance = text.rpartition("=")
    if not place.strip():
        raise argparse.ArgumentTypeError(f"{text!r} is not a place and a distance, such as Ouallah=3")
    return place, parse_number(distance.strip().removesuffix("km").strip())


def parse_number(text: str) -> float:
    try:
        return int(text) if text.isdigit() else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def parse_numbers(text: str) -> list[float]:
    return [parse_number(part.strip()) for part in text.split(",")]


def parse_amounts(text: str) -> list[float]:
    if re.search(r",0\d\d(,|$)", text):
        raise argparse.ArgumentTypeError(
            f"{text!r} seems to have commas inside a number. Write 40000 for 40,000"
        )
    return parse_numbers(text)


def parse_costs(text: str) -> list[float]:
    if len(costs := parse_amounts(text)) not in (2, 3):
        raise argparse.ArgumentTypeError(f"{text!r} is not two or three costs, such as 300000,4000000")
    return costs


def parse_capacities(text: str) -> Sequence[float]:
    if "," not in text:
        return parse_pair(text)
    if len(capacities := parse_amounts(text)) > 3:
        raise argparse.ArgumentTypeError(f"{text!r} is not two or three capacities, such as 5000,80000")
    if re.fullmatch(r"\d,\d{3}", text):
        print(
            f"Warning: --capacity {text} is two capacities. For one, write {text.replace(',', '')}.",
            file=sys.stderr,
        )
    return capacities


def parse_expansion_costs(text: str) -> list[float]:
    if len(costs := parse_amounts(text)) != 2:
        raise argparse.ArgumentTypeError(f"{text!r} is not two costs, such as 150000,2000000")
    return costs


def parse_target(text: str) -> list[float]:
    """One percentage stands for both levels."""
    percentages = parse_numbers(text.replace("%", ""))
    return percentages * 2 if len(percentages) == 1 else percentages


def parse_pair(text: str) -> tuple[float, float]:
    """By level; one number stands for both."""
    if re.fullmatch(r"[1-9]\d?,\d{3}|\d+,0\d\d", text):
        advice = f"Write {text.replace(',', '')} for one, or {text}.0 for two"
        raise argparse.ArgumentTypeError(f"{text!r} could be one number or two. {advice}")
    if len(numbers := parse_numbers(text)) > 2 or not all(0 <= number < math.inf for number in numbers):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number for each level, such as 0,20000")
    return numbers[0], numbers[-1]
