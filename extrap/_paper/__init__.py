"""The tables and figures of Takayama, Jiu, Kuriki and Zhang (arXiv:1903.10099), recomputed."""

from typing import Any

from extrap._files.saved.atomic import make_folder
from extrap._paper import tables
from extrap._paper.large_s import PAPER_TERMS, LargeS


class Reproduction:
    """Writes parts of the paper to a folder. Table 4 and Figure 1 share their series."""

    def __init__(self, folder: Any, exact: bool = False, terms: int | None = None) -> None:
        self._folder = make_folder(folder)
        terms = PAPER_TERMS if terms is None else terms
        self._large_s = LargeS(terms if exact else None, self._folder / "series")

    def run(self, part: str) -> str:
        """Write one part, and return what to show for it."""
        arguments = [self._large_s] if part in ("table4", "figure1") else []
        if part.startswith("table"):
            title, shown, data = getattr(tables, part)(*arguments)
            names, body = [f"{part}.csv"], f"\n{shown}\n"
        else:
            from extrap._paper import figures
            from extrap._plots import save_figure

            title, figure, data = getattr(figures, part)(*arguments)
            names, body = [f"{part}.csv", f"{part}.png", f"{part}.pdf"], ""
            for name in names[1:]:
                save_figure(figure, self._folder / name)
        data.save(self._folder / names[0])
        if part == "table4":
            names += self._export_fits()
        return f"{title}\n{body}Wrote {', '.join(names)} in {self._folder}\n"

    def _export_fits(self) -> list[str]:
        names = ["table4-interpolant.csv", "table4-fit.json"]
        example = self._large_s
        example.evaluate(example.interpolant, tables.TABLE4_POINTS).save(self._folder / names[0])
        example.extrapolation.save(self._folder / names[1])
        return names
