# Writes the R files of this folder: Rscript make.R
# albacore_spict.rds and albacore_jabba.rds are not from here: they hold the albacore data, and JABBA wrote the second.
# The data here are made up. The lists have the layouts of SPiCT 1.3.9 and JABBA 2.3.5, but neither package wrote them.
year <- 2001:2020
catch <- c(40, 55, 70, 90, 110, 130, 150, 160, 160, 150, 130, 110, 90, 70, 60, 55, 55, 60, 65, 70)
survey <- c(492, 514, 490, 422, 403, 371, 364, 317, 299, 231, 262, 227, 237, 235, 249, 283, 312, 312, 327, 355)
cpue <- round(survey / 100 * exp(0.1 * sin(year)), 2)
plain <- data.frame(year, catch, survey)

# Tables
saveRDS(plain, "frame.rds")
saveRDS(plain, "frame_ascii.rds", ascii = TRUE, version = 2)
saveRDS(plain, "frame_bzip2.rds", compress = "bzip2")
save(plain, file = "frame_xz.rda", compress = "xz")
saveRDS(as.matrix(plain), "matrix.rds")
saveRDS(ts(cbind(catch, survey), start = 2001), "ts.rds")
saveRDS(data.frame(catch, survey, row.names = year), "row_names.rds")
saveRDS(data.frame(date = as.Date(paste0(year, "-01-01")), catch, survey), "dates.rds")
saveRDS(data.frame(date = as.POSIXct(paste0(year, "-01-01"), tz = "Europe/Oslo"), catch, survey), "clock.rds")
saveRDS(data.frame(year = factor(year), catch = as.integer(catch), survey = as.character(survey)), "factor.rds")
save(year, catch, survey, file = "vectors.RData")
names <- c("Sébaste", iconv("Flétan", "UTF-8", "latin1"))
long <- data.frame(stock = rep(names, each = 20), year, catch = c(catch, 2 * catch), survey = c(survey, NA, survey[-1]))
saveRDS(long, "long.rds")
triple <- function(times) list(
  catch = data.frame(Yr = year, Total = times * catch),
  cpue = data.frame(Yr = year, LL = cpue), se = data.frame(Yr = year, se.1 = 0.15))
saveRDS(list(bet = triple(1), swo = triple(2)), "triples.rds")
first <- plain[1:2]; second <- plain[-2]
save(first, second, file = "two_frames.RData")
save(plain, long, file = "frames.RData")
draws <- matrix(1:6, 2); title <- "nothing"; f <- function(x) stop("never run"); huge <- 1:2e9
odd <- data.frame(a = year, b = catch, d = survey)
save(draws, title, f, huge, odd, file = "no_stock.RData")

Data <- setClass("Data", representation(Name = "character", Year = "numeric", Cat = "matrix", Ind = "matrix",
  CV_Ind = "matrix", AddInd = "array", CV_AddInd = "array", Units = "character"))
saveRDS(Data(Name = "Bream", Year = year, Cat = rbind(catch, 0), Ind = rbind(survey, 1), CV_Ind = matrix(0.2),
  AddInd = array(rbind(cpue, 1, 2 * cpue, 1), c(2, 2, 20)), CV_AddInd = array(c(0.1, 9, 0.3, 9), c(2, 2, 20)),
  Units = "t"), "openmse.rds")

# SPiCT
inp <- list(obsC = catch, timeC = year, obsI = survey, timeI = year + 0.5)
inp$priors <- list(logn = c(log(2), 2, 1), logr = c(log(0.4), 0.3, 1))
rich <- list(
  obsC = replace(catch, 6, NA), timeC = year, stdevfacC = rep(c(3, 1), c(5, 15)),
  obsI = list(autumn = c(510, survey, 340), "spring (Q1)" = replace(cpue, 3, 0), 2 * cpue[11:20]),
  timeI = list(2000:2021 + 0.875, year, 2011:2020 + 0.25),
  stdevfacI = list(rep(1, 22), seq(0.5, 2.4, 0.1), rep(1, 10)), mapsdi = c(1, 2, 2),
  robflagc = 1, robflagi = c(1, 0, 0), dteuler = 1 / 4, msytype = "d", catchunit = "t", maninterval = c(2022, 2023),
  ini = list(logn = log(1.5)), phases = list(logn = -1, logsdc = -1),
  priors = list(
    logalpha = c(1, 1, 0), logbeta = c(0, 0, 0), logbkfrac = c(log(0.9), 0.2), logsdb = c(log(0.1), 0.5, 1),
    logsdi = list(c(log(0.1), 0.5, 1), c(0, 1, 0)), logq = list(c(0, 1, 0), c(log(0.005), 0.7, 1), c(0, 1, 0)),
    logBBmsy = c(log(0.9), 0.2, 1, 2010), logFFmsy = c(0, 0.5, 1990), logB = c(log(500), 0.1, 2005)))
quarters <- seq(2001, 2020.75, 0.25)
seasonal <- list(
  obsC = c(catch[1:4], rep(catch[-(1:4)], each = 4) * c(0.1, 0.2, 0.4, 0.3)), timeC = c(year[1:4], quarters[-(1:16)]),
  dtc = rep(c(1, 0.25), c(4, 64)), obsI = list(survey), timeI = list(year + 0.6))
effort <- list(obsC = catch, timeC = year, obsE = catch / survey, timeE = year, stdevfacE = rep(1:2, 10),
  priors = list(logsde = c(log(0.1), 0.5), logngamma = c(5, 5, 1), logn = c(0, 1, 0)))
saveRDS(list(
  rich = rich, seasonal = seasonal, effort = effort,
  coarse_effort = c(seasonal, list(obsE = catch / survey, timeE = year)),
  spin_up = c(inp, nspinup = 160), varying = c(inp, timevaryinggrowth = TRUE),
  uneven = modifyList(inp, list(timeI = year[-1])), counted = inp[c("obsC", "timeC", "obsI")],
  text = modifyList(inp, list(obsC = as.character(catch))), backwards = modifyList(inp, list(timeC = rev(year))),
  overlap = c(inp, dtc = 2)), "spict_inputs.rds")

# As check.inp completes it, in a fit that holds compiled code, as TMB's objects do.
off <- c(log(1e-4), 0.2, 0)
checked <- modifyList(inp, list(
  obsI = list(survey), timeI = list(year + 0.5), dtc = rep(1, 20), stdevfacC = rep(1, 20), stdevfacI = list(rep(1, 20)),
  stdevfacE = numeric(0), mapsdi = 1L, mapq = 1L, onealpha = FALSE, robflagc = 0, robflagi = 0, robflage = 0,
  nspinup = 0, stabilise = 1, seasontype = 0, nseasons = 1, dteuler = 1 / 16, msytype = "s", effortmodel = "RW",
  timevaryinggrowth = FALSE, catchunit = "", MSYregime = factor(rep(1, 337)), iuse = rep(TRUE, 20), lastCatchObs = 2021,
  maninterval = c(2021, 2022), ini = list(logn = log(2), logK = log(640), logqf = -1, logsde = log(0.2)),
  phases = list(logqf = -1, logsde = -1, logphi = -1, logsdm = -1, mu = -1, logn = 1, logK = 1),
  priors = list(logalpha = c(0, 2, 1), logbeta = c(0, 2, 1), logK = off, logq = list(off), logsdi = list(off),
    logB = c(off, 2000, 0), logBBmsy = c(off, 2000, 0), logpsi = off, BmsyB0 = off, logngamma = off)))
class(checked) <- "spictcls"
make <- compiler::cmpfun(function(unused = stop("never run"), ...) {
  bytes <- as.raw(1:9); base <- .BaseNamespaceEnv; attached <- as.environment("package:stats")
  pointer <- new("externalptr"); plus <- `+`
  list(fn = function(x) { for (i in x) if (i > 1) x <- sapply(x, function(y) y ~ i); x }, env = environment())
})
fit <- structure(list(obj = make(), value = c(Bmsy = 1), inp = checked), class = "spictcls")
saveRDS(fit, "spict_fit.rds")
saveRDS(fit, "spict_fit_ascii.rds", ascii = TRUE)
for (n in 1:1500) assign(paste0("x", n), 1)
save(list = c("inp", "plain", paste0("x", 1:1500), "fit"), file = "workspace.RData", compress = "xz")

# JABBA
indices <- data.frame(year, JP = replace(survey, 1:4, NA), TW = cpue, US = 2 * cpue)
se <- data.frame(year, JP = replace(rep(0.2, 20), 10, NA), TW = 0.1, US = seq(0.11, 0.3, 0.01))
fleets <- data.frame(year, longline = 0.75 * catch, seine = 0.25 * catch)
usual <- list(
  data = list(yr = year, catch = plain[1:2], cpue = plain[-2], se = plain[-2]),
  jagsdata = list(N = 20, TC = catch, I = matrix(survey), SE2 = matrix(0.01, 20), r.pr = c(0.4, 0.3),
    psi.pr = c(0.9, 0.25), K.pr = c(1280, 0.8), q1.pr = c(1e-30, 1000), sigma.fixed = 0, sets.var = 1, sets.q = 1,
    Plim = 0, igamma = c(4, 0.01), stI = 1, P_bound = c(0.02, 1.3), q_bounds = c(1e-30, 1000), sigmaobs_bound = 1,
    sigmaproc_bound = 0.2, K_bounds = c(0.01, 1e10), mu.m = 2, b.pr = c(0.5, 0.1, 0, 0), CV.C = rep(0.1, 20)),
  settings = list(psi.dist = "lnorm", q1.dist = "range", SE.I = FALSE, sigma.proc = TRUE, sigma.est = TRUE,
    model.id = 1, model.type = "Schaefer", add.catch.CV = TRUE, catch.error = "random", CatchOnly = FALSE,
    Auxiliary = FALSE, auxiliary.type = "z", projection = FALSE, catch.metric = "(t)"))
changed <- function(jagsdata = list(), settings = list()) modifyList(usual, list(jagsdata = jagsdata, settings = settings))
full <- changed(
  list(I = as.matrix(indices[-1]), SE2 = ifelse(is.na(se[-1]), 0.09, as.matrix(se[-1]))^2 + 0.05^2, sets.q = c(1, 2, 3),
    sets.var = c(1, 2, 2), mu.m = 1.188, m.CV = 0.3, psi.pr = c(9, 1.5), q1.pr = c(0.5, 0.4), stI = 5, Plim = 0.2,
    igamma = c(0.001, 0.001), b.pr = c(0.8, 0.2, 2012, 1), CV.C = rep(c(0.3, 0.1), 10), P_bound = c(0.02, 1)),
  list(SE.I = TRUE, model.id = 4, model.type = "Pella_m", psi.dist = "beta", q1.dist = "lnorm", catch.error = "under"))
full$data <- list(yr = year, catch = fleets, cpue = indices, se = se)
exact <- changed(list(CV.C = NULL, sigma.fixed = 0.05, mu.m = 1.188),
  list(add.catch.CV = FALSE, sigma.est = FALSE, sigma.proc = 0.05, model.id = 3, model.type = "Pella"))
saveRDS(list(usual = usual, full = full, exact = exact, auxiliary = changed(settings = list(Auxiliary = TRUE)),
  catch_only = changed(list(I = matrix(c(1, rep(NA, 19))), b.pr = c(0.4, 0.2, 2020, 0)), list(CatchOnly = TRUE)),
  own_units = changed(list(SE2 = matrix(50^2, 20))), cut = changed(list(TC = catch[-1]))), "jabba_inputs.rds")
jabba <- list(assessment = "made up", settings = c(full$jagsdata, full$settings), inputseries = full$data[-1],
  yr = year, catch = catch, kobe = data.frame(yr = 2020, stock = 1:5, harvest = 1:5))
save(jabba, file = "jabba_fit.rdata")

# Classes of numbers
with_catch <- function(values) { table <- plain; table$catch <- values; table }
saveRDS(list(
  money = with_catch(structure(catch * 100, class = "cents")), labelled = with_catch(structure(catch, class = c("labelled", "numeric"))),
  listed = with_catch(as.list(catch)), beside = cbind(plain, depth = I(structure(catch, class = "fathoms"))),
  samoa = data.frame(date = as.POSIXct(paste0(year, "-12-31 20:00"), tz = "Pacific/Pago_Pago"), catch, survey),
  run = modifyList(inp, list(obsC = structure(catch, class = "cents")))), "classes.rds")
