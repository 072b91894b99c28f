"""What the inspections so far have shown of one part."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Finding:
    flight: float
    found: bool
    size: float | None = None  # as it was read
    sd: float = 0.0  # of that reading
    repaired: bool = False


@dataclass(frozen=True)
class Span:
    """One crack's time in the part, up to its repair or to the last finding."""

    born: float
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class Findings:
    items: tuple[Finding, ...] = ()  # in the order of their flights
    start: float = 0.0  # the flight at which the first crack had its initial size

    def __len__(self) -> int:
        return len(self.items)

    @property
    def last(self) -> int:
        """The flight up to which the part is known to have survived."""
        return round(self.items[-1].flight) if self.items else 0

    @property
    def any_found(self) -> bool:
        return any(finding.found for finding in self.items)

    @property
    def spans(self) -> list[Span]:
        """One more than there were repairs. The last is that of the crack now in service."""
        spans = [Span(self.start, ())]
        for finding in self.items:
            spans[-1] = replace(spans[-1], findings=(*spans[-1].findings, finding))
            if finding.repaired:
                spans.append(Span(finding.flight, ()))
        return spans

    def faster(self, factor: float) -> "Findings":
        """For cracks that grow so many times faster from the last finding on.

        Had they been faster all along, the findings would only teach the model to slow them
        again. So the past is shortened by the same factor, and shows what it showed before.
        """

        def later(flight: float) -> float:
            return self.last - (self.last - flight) / factor

        items = tuple(replace(finding, flight=later(finding.flight)) for finding in self.items)
        return Findings(items, later(self.start))
