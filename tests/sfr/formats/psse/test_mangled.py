"""Any damaged file gives a case or a clean error."""

import random
import re

import pytest

import sfr
from tests.sfr.formats.psse.files import DYR, RAW, RECORDS, read, with_governor

JUNK = [
    *["0", "-1", "1", "2", "3", "4", "1e308", "-1e308", "1e-320", "1e999", "nan", "9" * 20, "1.5"],
    *["x", "'", '"', "/", ",", ",,", "Q"],
    *["", "\n", "\0", "\x1b[2J", "٣", "'GENCLS'", "'USRMDL'", "{0}", "@!"],
]


def mangle(text, rng):
    for _ in range(rng.randint(1, 3)):
        way = rng.randrange(8)
        parts = text.splitlines(True) if way < 2 else re.split(r"([\s,]+)", text)
        parts = parts or [""]
        here, there = rng.randrange(len(parts)), rng.randrange(len(parts))
        if way in (0, 2):
            del parts[here]
        elif way in (1, 3):
            parts.insert(here, parts[there])
        elif way == 4 and rng.random() < 0.3:
            del parts[here:]
        else:
            parts[here - here % 2] = rng.choice(JUNK)
        text = "".join(parts)
    content = bytearray(text.encode())
    if content and rng.random() < 0.1:
        content[rng.randrange(len(content))] = rng.randrange(256)
    return bytes(content)


@pytest.mark.parametrize("which", ["raw", "dyr"])
def test_result_or_clean_error(tmp_path, which):
    rng, trials = random.Random(2014), 600
    sources = [RAW] if which == "raw" else [DYR, *map(with_governor, RECORDS)]
    messages = []
    for _ in range(trials):
        try:
            read(tmp_path, **{which: mangle(rng.choice(sources), rng)})
        except sfr.InputError as error:
            messages.append(str(error))
    assert 0.05 * trials < len(messages) < 0.95 * trials
    assert [text for text in messages if not text.startswith("three.") or "\n" in text] == []
