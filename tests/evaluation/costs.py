"""Cost a result on one kind of draws, without the check of its bounds that `evaluate` makes."""

from armeo.evaluation.samples import Evaluation, _table


def cost_samples(result, draws, recourse, samples, seed):
    evaluation = Evaluation(result, samples, seed)
    return _table(draws, recourse, evaluation.totals(evaluation.policy, draws, recourse))
