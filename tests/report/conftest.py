from tests.report.rehearsals import finished

__all__ = ["finished"]
