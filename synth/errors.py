"""Why a design can stop."""


class DesignError(ValueError):
    """The arguments or the data cannot give gains. The message names cause and remedy."""

    def __init__(self, *args: object, code: str = "no_design") -> None:
        super().__init__(*args)
        self.code = code  # for programs, which must not go by the words


class DataError(DesignError):
    """The arguments are well formed, but these data cannot support gains."""


class SolverError(DataError):
    """The published NLP did not converge, or converged to gains that are unstable on the data."""
