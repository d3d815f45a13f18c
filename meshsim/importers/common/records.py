"""The lists of records in a JSON export."""

from typing import Any

from meshsim.files.text.document import Document
from meshsim.importers.common.survey import Survey
from meshsim.importers.common.values import name_of
from meshsim.model.scenario import KeyPath


class Records:
    """Walks the lists in a JSON export, and has the survey count what is malformed in them."""

    def __init__(self, document: Document, survey: Survey) -> None:
        self._document = document
        self._survey = survey

    def each(self, noun: str, path: KeyPath, *names: str) -> list[dict[str, Any]]:
        """The objects in the list at `path` that have every one of `names`, as text."""
        sound = []
        for index, item in enumerate(self.items(path)):
            if not isinstance(item, dict):
                cause = " must be an object"
            elif missing := [name for name in names if name_of(item.get(name)) is None]:
                cause = f'"{missing[0]}" is missing, or is not a name'
            else:
                sound.append(item | {name: name_of(item[name]) for name in names})
                continue
            self._survey.reject(noun, self._document.describe((*path, index), cause))
        return sound

    def items(self, path: KeyPath) -> list[Any]:
        """The list at `path`. Without it the file says too little, which is an error."""
        items = self._document.data
        for step in path:
            items = items.get(step) if isinstance(items, dict) else items[step]
        if not isinstance(items, list):
            raise self._document.refusal([(path, " must be a list")])
        return items


def texts_of(record: dict[str, Any]) -> dict[str, str]:
    """An object's values as a table's cells. A nested one gets a name that nothing uses."""
    texts = {}
    for key, value in record.items():
        if isinstance(value, list | dict):
            texts[f"{key}.*"] = ""
        else:
            texts[key] = "" if value is None else name_of(value) or str(value)
    return texts
