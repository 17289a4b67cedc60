"""Both answers on the Results screen."""

from pathlib import Path

from textual.widgets import Select

from tests.console.operating import operate  # noqa: F401
from tests.making import noisy_trials, simulate, store


def test_results_draws_features_compares_sessions_and_shows_activity(operate):  # noqa: F811
    for seed in range(2):
        store(Path("study"), noisy_trials(seed=seed, repetitions=4))

    async def script(operator):
        await operator.press("7")
        screen = await operator.at("ResultsScreen")
        screen.query_one("#analysis", Select).value = "ec"
        await operator.sees("Pairs of motions")
        screen.query_one("#split", Select).value = "sessions"
        await operator.sees("in session 1")
        await operator.press("f")
        await operator.sees("each trial of subject A")
        assert {"--across", "--draw"} <= set((await operator.at("ResultsScreen")).words())
        await operator.press("a")
        await operator.sees("Most active is")
        await operator.press("d")
        assert "--curves" in (await operator.at("ResultsScreen")).words()

    operate(script)


def test_results_opens_on_activity_after_its_protocol(operate):  # noqa: F811
    simulate(Path("study"), method="activity", motions=["grasp"], conditions=["c"], repetitions=1)

    async def script(operator):
        await operator.press("7")
        await operator.sees("Most active is")

    operate(script)
