"""The verdicts that a claim can get. They stand apart, so that counting them needs no pandas."""

VERDICTS = ("reproduced", "partly", "inconclusive", "not reproduced")
