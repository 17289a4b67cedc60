from tests.console.operating import operate  # noqa: F401
