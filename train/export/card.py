"""A model's card: what it was trained on, how it was measured, its figures and its limits."""

from collections.abc import Sequence
from importlib.metadata import version

from edge.model.folder import SENSITIVITIES
from train.datasets import Drive
from train.evaluation.alarm_figures import Figures
from train.evaluation.baselines import alpha_logits
from train.evaluation.scorecard import scorecard
from train.evaluation.summary import describe_fold, outcomes_of, quantisation_cost, sensitivities
from train.evaluation.trial import Trial, try_every_way
from train.methods.examples import Example
from train.methods.method import Detector
from train.methods.thresholds import CAUTION_SHARE

ENOUGH_ALERT_HOURS = 3.0  # fewer hold too few false alarms to set a rate by

ALWAYS = "A research aid, not a safety or medical device. It has had no road trial."
NOT_MEASURED = "There were too few {0} to leave one out, so it has no figures on unseen {0}."
LITTLE_ALERT_TIME = "It saw under {:g} h of alert time, so its false-alarm rate is poorly known."
SIGN_ONLY = "Some of its data kept only the sign of each sample."
SELF_REPORTS = "Reports are the drivers' own, and unreported time is not proven alert."
EYE_CLOSURE = "Where a microsleep label marks a rested person's closed eyes, it is only a stand-in."
WOVEN = "Its figures count closures that were spliced from one long open and one long closed stretch."


def make_card(
    recipe: Figures, drives: Sequence[Drive], final: Trial, trials: Sequence[Trial], unseen: str
) -> Figures:
    """`final` is trained on everything, and tried only if no `trials` left out `unseen`."""
    detector, examples = final.detector, [outcome.example for outcome in outcomes_of(trials or [final])]
    return {
        "made_by": f"rumblestrip {version('rumblestrip')}",
        "recipe": {**recipe, "method": detector.description},
        "electrodes": detector.spec.electrodes or "occipital, else parietal",
        "window_s": detector.spec.window_s,
        "thresholds": detector.thresholds._asdict(),
        "data": describe_data(drives),
        "protocol": _protocol(detector, trials, unseen),
        "sensitivities": sensitivities(outcomes_of(trials)) if trials else None,
        "quantisation": quantisation_cost(trials or [final]),
        "limits": [*limits_of(examples, trials, unseen), *detector.limits],
    }


def scorecards(trials: Sequence[Trial], drives: Sequence[Drive]) -> Figures:
    """One for each sensitivity. The normal one stands beside the plain rule."""
    tried = try_every_way(trials, drives)
    rule = {"alpha_rule": alpha_logits(tried)}
    return {level: scorecard(tried, level, rule if level == "normal" else None) for level in SENSITIVITIES}


def describe_data(drives: Sequence[Drive]) -> Figures:
    data = {}
    for name in sorted({drive.dataset for drive in drives}):
        set_drives = [drive for drive in drives if drive.dataset == name]
        data[name] = {
            "drivers": sorted({drive.driver for drive in set_drives}),
            "recordings": len(set_drives),
            "hours": round(sum(drive.duration_s for drive in set_drives) / 3600, 2),
            "credit": "; ".join(sorted({drive.credit for drive in set_drives} - {""})) or None,
        }
    return data


def _protocol(detector: Detector, trials: Sequence[Trial], unseen: str) -> Figures:
    return {
        "figures_from": f"models of this recipe, each tried as int8 through the live path on unseen {unseen}",
        "folds": list(map(describe_fold, trials)),
        "false_alarms_per_hour_in_training": detector.false_alarms_per_hour,
        "caution_share_of_alert_time_in_training": CAUTION_SHARE,
    }


def limits_of(examples: Sequence[Example], trials: Sequence[Trial], unseen: str) -> list[str]:
    kinds = {episode.kind for example in examples for episode in example.episodes}
    alert_hours = sum(example.alert.sum() * example.hop_s for example in examples) / 3600
    holds = {
        ALWAYS: True,
        NOT_MEASURED.format(unseen): not trials,
        LITTLE_ALERT_TIME.format(ENOUGH_ALERT_HOURS): alert_hours < ENOUGH_ALERT_HOURS,
        SIGN_ONLY: any(example.sign_only for example in examples),
        SELF_REPORTS: "report" in kinds,
        WOVEN: any(example.drive.woven for example in examples),
        EYE_CLOSURE: "microsleep" in kinds,
    }
    return [limit for limit, applies in holds.items() if applies]
