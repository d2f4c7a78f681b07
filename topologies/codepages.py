"""Which code page a file is in, where it does not say.

Almost any bytes decode in almost any code page, and statistical detectors need far more text than a few
names. So each reading is held against what people write in that code page, and one is taken only if no other
is as plausible.
"""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

WESTERN, CHINESE = "windows-1252", "gb18030"

_EVERYDAY = {
    CHINESE: ((0xA1A1, 0xA1FE), (0xA3A1, 0xA3FE), (0xB0A1, 0xD7F9)),
    "big5": ((0xA140, 0xA17E), (0xA440, 0xC67E)),
    "shift_jis": ((0x8140, 0x817E), (0x824F, 0x8396), (0x889F, 0x9872)),
    "euc-kr": ((0xA1A1, 0xA1FE), (0xB0A1, 0xC8FE)),
    "euc-jp": ((0xA1A1, 0xA1FE), (0xA4A1, 0xA5F6), (0xB0A1, 0xCFD3)),
}
"""The codes of punctuation and of the characters that each standard lists as the common ones."""
_ALPHABETS = ("windows-1251", "windows-1253", "koi8-r")
"""They cannot be told from each other, so they are only ever offered."""
_AS_WINDOWS_EXTENDS = {
    **dict.fromkeys(("gb2312", "gbk"), CHINESE),
    **{"big5": "cp950", "shift_jis": "cp932", "euc_kr": "cp949"},
}
_FAMILIAR = frozenset(
    "北京上海天津重庆广州深圳成都武汉南杭西安沈阳长春哈尔滨济青岛郑合肥福厦门昌沙宁贵昆明兰银川太原石家庄大连苏香港"
    "东中山江河湖节点交换机路由器链网络拓扑源目的地起终距离时延迟带宽本数量请求规模实验算法平均总云服务核心边缘一二三"
    "，。：；、（）"
)
"""Characters of Chinese places and of this field. Text in another code page seldom falls on them."""
_LETTER = "[A-Za-zÀ-ÖØ-öø-ÿŒœŠšŽž]"
_NOT_WESTERN = re.compile(
    "|".join(
        (
            r"[^\0-\x7fÀ-ÿŒœŠšŽž\xa0‘’“”„–—…•€£°µ§«»©®™²³·±½¼¡¿ºª´]",
            r"[À-ÿ]{3}|(?<![A-Za-z])[^\0-\x7f\xa0]{2}(?![A-Za-z])",
            rf"{_LETTER}[^\0-\x7fÀ-ÿŒœŠšŽž\xa0’´–—·]{_LETTER}|{_LETTER}[„£]|[£³¼½¿º]{_LETTER}|[a-z]{{2}}[³ºª]",
            r"[a-zà-ÿ][À-ÖØ-ÞŠŽŒ]|[b-df-hj-np-tv-z][šž](?![aeiouyáéí])",
            # Central European, Baltic and Turkish letters, in places where these Western ones do not stand.
            r"(?i:[þðýò]|(?<![ao])û|[ìù]\w|õ(?!e)|ã(?![oe])|ñ(?![aeiouáéíóú])|æ\b|[èø][aeiouáí]|[zi]ê|[^aeiouy\W]ï)",
        )
    )
)
_WORD = re.compile(rb"[0-9A-Za-z]{0,3}[\x80-\xff][\x30-\x39\x40-\x7e\x80-\xff]*")


def codec(name: str) -> str:
    """The codec for what people call `name`. Raises LookupError."""
    canonical = codecs.lookup(name).name
    return _AS_WINDOWS_EXTENDS.get(canonical, canonical)


def decode(content: bytes, encoding: str) -> str:
    if encoding != WESTERN:
        return content.decode(codec(encoding))
    # Stray bytes only, so that the UTF-8 in a file that was edited with both survives.
    mixed = content.decode(errors="surrogateescape")
    return re.sub("[\udc80-\udcff]+", lambda s: s[0].encode(errors="surrogateescape").decode(WESTERN), mixed)


def readings(content: bytes) -> tuple[str | None, dict[str, str]]:
    """The code page, if only one is plausible; and the likeliest, with a few words as each reads them."""
    words = _words(content)
    texts = {}
    for encoding in (WESTERN, *_EVERYDAY, *_ALPHABETS, "windows-1250", "windows-1254", "cp850", "mac-roman"):
        with suppress(UnicodeError):
            texts[encoding] = decode(words, encoding)
    plausible = [encoding for encoding, text in texts.items() if _is_plausible(text, encoding)]
    if CHINESE in plausible:
        letters = _beyond_ascii(texts[CHINESE])
        if len(letters) >= 2 and len(letters & _FAMILIAR) >= 0.75 * len(letters):
            plausible = [CHINESE]
    certain = plausible[0] if len(plausible) == 1 and plausible[0] not in _ALPHABETS else None
    offered = plausible or sorted(texts, key=lambda encoding: _oddness(texts[encoding]))
    return certain, {encoding: " ".join(texts[encoding].split()[:3]) for encoding in offered[:4]}


def may_be_chinese(content: bytes, as_utf8: str) -> bool:
    """Whether valid UTF-8 is also plausible GB18030, as a few Chinese characters are by chance."""
    if content.isascii() or re.search("[^\0-\u07ff]", as_utf8):
        return False
    try:
        return _is_plausible(_words(content).decode(CHINESE), CHINESE)
    except UnicodeError:
        return False


def mixes_scripts(text: str) -> bool:
    """Whether neighbouring letters come from different alphabets."""
    runs = islice(re.finditer(r"[^\0-\x7f]{2,}", text), 1000)
    return any(len(_scripts(filter(str.isalpha, run[0]))) > 1 for run in runs)


def _scripts(letters: Iterable[str]) -> set[str]:
    return {unicodedata.name(letter, "?").partition(" ")[0] for letter in letters}


def _words(content: bytes) -> bytes:
    """The first words that are not ASCII."""
    lines = islice((line for line in content.splitlines() if not line.isascii()), 2000)
    words = (word[0] for line in lines for word in islice(_WORD.finditer(line), 50))
    return b" ".join(dict.fromkeys(words))


def _beyond_ascii(text: str) -> set[str]:
    return {character for character in set(text) if not character.isascii()}


def _oddness(text: str) -> int:
    return sum(not word.isalpha() or len(_scripts(word)) > 1 or not _is_cased(word) for word in text.split())


def _is_cased(word: str) -> bool:
    return word in (word.lower(), word.upper(), word.title())


def _is_plausible(text: str, encoding: str) -> bool:
    if encoding == WESTERN:
        return not _NOT_WESTERN.search(text)
    characters = _beyond_ascii(text)
    if encoding in _ALPHABETS:
        words = re.findall(r"[^\W\d_]+", text)
        whole = all(len(_scripts(word)) == 1 and _is_cased(word) for word in words)
        return whole and all(map(str.isalpha, characters)) and any(len(word) > 2 for word in words)
    if encoding not in _EVERYDAY:
        return False
    if _scripts(characters) == {"LATIN"}:
        return encoding == CHINESE and not re.search(r"(?<![A-Za-z])[^\0-\x7f]+(?![A-Za-z])", text)
    if not re.search(r"(?<![A-Za-z])[^\0-\x7f](?![a-z])", text):
        return False  # Accents in Latin words, each joined with the byte after it.
    codes = [int.from_bytes(c.encode(codec(encoding), "replace"), "big") for c in characters]
    common = sum(
        any(low <= code <= high for low, high in _EVERYDAY[encoding])
        and (encoding != CHINESE or code & 0xFF > 0xA0)
        for code in codes
    )
    return common >= (0.75 if encoding in (CHINESE, "big5", "shift_jis") else 1) * len(codes)
