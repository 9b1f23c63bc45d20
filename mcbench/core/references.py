"""What a paper calls a solver or a problem, and what it cites for it."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from mcbench.core.errors import warn_once


@dataclass(frozen=True, kw_only=True)
class Reference:
    """A work to cite. Every field is plain text, with no TeX: a report writes the BibTeX.

    Parameters
    ----------
    author : str
        As in "Cai, Jian-Feng and Shen, Zuowei". A name with no comma is that of a group.
    title : str
        Its capitals are kept.
    year : int, optional
    journal, booktitle, publisher : str, optional
        The first that is given makes it an article, a paper in proceedings, or a book.
    volume, number, pages, doi : str, optional
    note : str, optional
        Where to find any other work, such as "arXiv:0910.5260".

    Examples
    --------
    >>> Reference(author="Keshavan, R. H. and Oh, S.", title="OptSpace", year=2009).surnames
    ['Keshavan', 'Oh']
    """

    author: str
    title: str
    year: int | None = None
    journal: str = ""
    booktitle: str = ""
    publisher: str = ""
    volume: str = ""
    number: str = ""
    pages: str = ""
    doi: str = ""
    note: str = ""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name != "year":  # A volume is easily given as a number.
                object.__setattr__(self, name, str(value))
        if self.year is not None:
            object.__setattr__(self, "year", int(self.year))

    @property
    def surnames(self) -> list[str]:
        """The last name of each author."""
        return [name.partition(",")[0].strip() for name in self.author.split(" and ")]


@dataclass(frozen=True)
class Credit:
    """What a record keeps of a `title` and its `references`, so that a report needs no plugin."""

    title: str = ""
    references: tuple[Reference, ...] = ()


def credit_of(component: Any) -> Credit:
    """Return what a component, or its class, declares."""
    title = _declared(component, "title")
    references = _declared(component, "references") or ()
    if isinstance(references, Reference):
        references = (references,)
    is_list = isinstance(references, list | tuple)
    if not (is_list and all(isinstance(each, Reference) for each in references)):
        warn_once(
            f"reports cannot cite {component.name}: its references must be a tuple of "
            "mcbench.Reference"
        )
        references = ()
    return Credit(title if isinstance(title, str) else "", tuple(references))


def _declared(component: Any, attribute: str) -> Any:
    """A subclass is another method than its base, and so inherits neither attribute."""
    kind = component if isinstance(component, type) else type(component)
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    is_a_setting = any(field.name == attribute for field in fields)
    if is_a_setting or attribute not in vars(kind):
        return None
    value = getattr(component, attribute)
    return None if isinstance(value, property) else value
