"""The ways in which a download fails, sorted by what can be done about them."""

from osmowa.base.errors import OsmowaError

SUPPLY_IT = "To supply the file yourself, download it elsewhere and give its path as the source."


class DownloadError(OsmowaError):
    """A failure that another attempt would not mend.

    Attributes:
        cause: What went wrong, as a sentence without the advice.
    """

    def __init__(self, cause: str, advice: str = SUPPLY_IT) -> None:
        super().__init__(f"{cause} {advice}")
        self.cause = cause


class NotServedError(DownloadError):
    """The server answers, but has no file at this address."""


class ServerDownError(DownloadError):
    """The server answered every attempt with an error of its own."""


class TemporaryError(Exception):
    """A failure that another attempt may mend.

    Attributes:
        status: The server's HTTP status, if it sent one.
        retry_after: Its ``Retry-After`` header, if it sent one.
    """

    def __init__(self, cause: str, status: int | None = None, retry_after: str = "") -> None:
        super().__init__(cause)
        self.status = status
        self.retry_after = retry_after
