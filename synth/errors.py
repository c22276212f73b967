"""Why a design can stop."""


class DesignError(ValueError):
    """The arguments or the data cannot give gains. The message names cause and remedy."""


class DataError(DesignError):
    """The arguments are well formed, but these data cannot support gains."""


class SolverError(DataError):
    """The published NLP did not converge, or converged to gains that are unstable on the data."""
