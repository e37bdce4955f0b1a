"""The elements of a SPiCT input list, as `check.inp` of version 1.3.9 knows them."""

import math

from fishfit.loaders.formats.r.run import Default

# Each of these changes the fit, where it differs from its default. So does any that is not listed.
DEFAULTS: dict[str, Default] = {
    "msytype": "s", "effortmodel": "RW", "btype": "lamperti", "eulertype": "hard", "efforttype": 1,
    "simple": 0, "stabilise": 1, "bias.correct": 0, "MSYregime": 1, "ir": 1, "logmcovariatein": 0,
    "sdfsplityear": 0,
}  # fmt: skip
# These do not: they steer the optimiser, the output or a simulation, or go with an option that is named.
HARMLESS: dict[str, Default] = {
    "optimiser": "nlminb", "optim.method": "BFGS", "optimiser.control": 1e4, "minfac": 0.1, "maxfac": 10,
    "reportall": 1, "reportRel": 0, "reportmode": 0, "do.sd.report": 1, "getReportCovariance": 1,
    "residFlag": 0, "getJointPrecision": 0, "bias.correct.control": 0, "osar.method": "none", "osar.trace": 0,
    "osar.parallel": 0, "sim.comm.cpue": 0, "sim.random.effects": 1, "sim.fit": 1, "true": None, "ffac": 1,
    "fcon": 0, "ffacvec": 1, "fconvec": 0, "omega": 2 * math.pi, "logmcovspar": 0.5,
    "logmcovariatetime": None, "robflage": 0, "timeE": None, "dte": None, "stdevfacE": 1, "mapsde": 1,
    "mapqf": 1, "onealpha": 0, "onesdi": 0,
}  # fmt: skip
MANAGEMENT = ("man", "timepred", "dtpred")  # the starts of their names
# `check.inp` works these out from the rest, or keeps them for other programs.
_DERIVED = """
    nobsC nobsI nobsE nobsCp nobsEp obsidC obsidI obsidE nindex nindexseq neffort neffortseq nseries nsdi nq
    nsde nqf nsdf noms RE scriptname aspic meyermillar time timens isspinup dt ns timerange timerangeObs
    indlastobs indfirstobs indest indpred indCpred splinemat splinematfine seasonindex seasonindex2 seasons
    timeCpred timeEpred dtcp dtep ic nc ie ne ii obsIin stdevfacIin iiin iqin isdiin isdf dtpredcinds
    dtpredcnsteps dtprediind dtpredeinds dtpredensteps obssrt timeobssrt obsidsrt isc isi ise osar.conditional
    osar.subset logmcovflag regimeIdx parlist matrixpriors priorsuseflags map nphases ranges
"""
DERIVED = frozenset(_DERIVED.split())
