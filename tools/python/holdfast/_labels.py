"""Keywords that name a table's labels and values, which are of any type, as the text of its CSV."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from ._columns import Column, columns_of, equal, table_text
from ._flags import ONE_COLUMN, items_of, name_of, require_some, text_of

_LENGTHS = ("duration", "end", "count")
_BY_CLASS = ("size", "max-blocking", "mean-holding", "service-level", "max-abandonment",
             "max-mean-wait", "mean-patience")


def _folded(text: str) -> str:
    return text.strip().casefold()


def _is_numbered(columns: list[Column]) -> bool:
    return sum(column.label_is_number for column in columns) > 1


class _Translator:
    def __init__(self, columns: list[Column]) -> None:
        self.columns = columns
        self.numbered = _is_numbered(columns)

    def _place(self, given: Any) -> int | None:
        try:
            number = float(text_of(given))
        except ValueError:
            return None
        return int(number) - 1 if number.is_integer() and 1 <= number <= len(self.columns) else None

    def _label(self, given: Any) -> int | None:
        text = text_of(given)
        # Among columns that have names, 2 is the second and not the one labelled 2.0.
        loosely = self.numbered or self._place(given) is None
        ranks = [(str(column.label) == text and equal(column.label, given),
                  str(column.label) == text,
                  loosely and equal(column.label, given),
                  _folded(text) in (_folded(str(column.label)), _folded(column.name)))
                 for column in self.columns]
        return ranks.index(max(ranks)) if any(map(any, ranks)) else None

    def _find(self, given: Any) -> int | None:
        label = self._label(given)
        if label is None and self.numbered and self._place(given) is not None:
            labels = [column.label for column in self.columns]
            raise ValueError(f"there is no column {given!r}; where labels are numbers, a number is "
                             f"a label, and these are {labels}")
        return self._place(given) if label is None else label

    def _column(self, given: Any) -> str:
        found = self._find(given)
        if found is None:
            return text_of(given)
        column = self.columns[found]
        twins = [other for other in self.columns if other.name == column.name]
        if len(twins) > 1 and self._label(given) is not None:
            if all(equal(other.label, column.label) for other in twins):
                return column.name  # for the program to refuse
        plain = len(twins) == 1 and column.name.strip() and not set(column.name) & set("=!~")
        return column.name if plain else str(found + 1)

    def _columns(self, flag: str, given: Any) -> Any:
        if flag == "call-id" and isinstance(given, str) and given == "none":
            return given
        if self._label(given) is None:
            if isinstance(given, bool):
                return given
            if isinstance(given, (list, tuple)):
                return [self._columns(flag, each) for each in given]
            if isinstance(given, str) and "+" in given:
                first, second = given.rsplit("+", 1)
                if self._label(first) is None:
                    first, second = given.split("+", 1)
                return f"{self._column(first)}+{self._columns(flag, second)}"
        return self._column(given)

    def _texts(self, given: Any, value: Any) -> list[str]:
        """The cells that the value stands for: its own text, and whatever equals it."""
        found = self._find(given)
        text = text_of(value)
        if found is None:
            return [text]
        column = self.columns[found]
        texts = column.texts_of(value)
        if column.holds(text) and text not in texts:
            return [text]
        return texts or [text]

    def _signed(self, key: Any) -> tuple[Any, str]:
        """A key of `where` as its column and its sign, unless the sign is part of a label."""
        for end, sign in (("!~", "!~"), ("~", "~"), ("!", "!=")):
            if isinstance(key, str) and key.endswith(end):
                column = key.removesuffix(end)
                if self._find(column) is not None or self._label(key) is None:
                    return column, sign
        return key, "="

    def _conditions(self, where: Any) -> Iterator[str]:
        if not isinstance(where, Mapping):
            for text in map(text_of, items_of(where)):
                parts = re.fullmatch("([^=~]+)(?:=|(~))(.*)", text, re.DOTALL)
                yield from self._conditions(
                    {parts[1] + (parts[2] or ""): parts[3]}) if parts else [text]
            return
        for key, wanted in where.items():
            key, sign = self._signed(key)
            name, found = self._column(key), self._find(key)
            is_cell = (isinstance(wanted, tuple) and found is not None
                       and self.columns[found].texts_of(wanted))
            values = [wanted] if is_cell else items_of(wanted)
            if "!" not in sign:
                require_some(key, values)
            for value in values:
                texts = [text_of(value)] if "~" in sign else self._texts(key, value)
                yield from (name + sign + text for text in texts)

    def keywords(self, options: Mapping[str, Any]) -> dict[str, Any]:
        translated = dict(options)
        given = {keyword: value for keyword, value in options.items() if value is not None}
        classes = [value for keyword, value in given.items() if name_of(keyword) == "class"]
        for keyword, value in given.items():
            flag = name_of(keyword)
            if flag in ONE_COLUMN:
                translated[keyword] = self._columns(flag, value)
            elif flag in ("where", "refused") and value is not False:
                translated[keyword] = list(self._conditions(value))
            elif flag in _BY_CLASS and classes and isinstance(value, Mapping):
                translated[keyword] = {text or "unknown": each for key, each in value.items()
                                       for text in self._texts(classes[-1], key)}
        return translated


def as_csv(table: Any, options: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """The table's text, and the keywords as they apply to that."""
    columns = columns_of(table)
    flags = {name_of(keyword) for keyword, value in options.items() if value is not None}
    # Only without a header are a lone duration and the layouts of switches detected.
    header = not all(column.label_is_number for column in columns) or not flags.isdisjoint(_LENGTHS)
    keywords = _Translator(columns).keywords(options)
    if not header:
        keywords = {"header": "no", "label": [column.name for column in columns], **keywords}
    return table_text(columns, header), keywords
