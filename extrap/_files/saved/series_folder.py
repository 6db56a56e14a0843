"""A folder of finished series, from which an interrupted exact run resumes."""

from typing import Any

from flint import fmpz

from extrap._engine.exact.basis import RoundedSeries, Rounding
from extrap._engine.exact.series import ExactSeries
from extrap._errors import InputError
from extrap._files.saved import document as documents
from extrap._files.saved.atomic import make_folder
from extrap._files.saved.document import Checksum


class SeriesFolder:
    """Finished series, rounded for summing, under names derived from what defines them."""

    def __init__(self, folder: Any) -> None:
        self.folder = make_folder(folder)

    def get(self, series: ExactSeries, terms: int) -> RoundedSeries | None:
        path = self._path(series, terms)
        if not path.exists():
            return None
        try:
            content = documents.read_document(path)
            with documents.interpreting(path):
                documents.unseal(content)
                rounding = Rounding(documents.read_rational(content["reach"]), int(content["bits"]))
                return RoundedSeries(rounding, [fmpz(int(u, 16)) for u in content["rounded"]])
        except InputError as error:
            raise InputError(f"{error} Delete it to build that series again.") from error

    def put(self, series: ExactSeries, terms: int, rounded: RoundedSeries) -> None:
        content = documents.document(
            "extrap-rounded-series",
            center=str(series.center),
            initial=[str(value) for value in series.initial],
            terms=terms,
            reach=str(rounded.rounding.reach),
            bits=rounded.rounding.bits,
            rounded=[f"{int(u):x}" for u in rounded.coefficients],
        )
        documents.write_document(self._path(series, terms), documents.sealed(content))

    def _path(self, series: ExactSeries, terms: int) -> Any:
        start = [str(number) for number in (series.center, *series.initial)]
        fingerprint = Checksum().seal([documents.equation_record(series.equation), start, terms])
        return self.folder / f"series-{fingerprint[:16]}.json.gz"
