"""The words of column headings, in English, French, Spanish and Portuguese, and the peers' own.

The commonest are also given in German, Italian, Dutch and the Nordic languages.
Words are in lower case and without accents.
"""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


TIMES = {
    "date": _words("date dates datetime timestamp fecha data datum"),
    "quarter": _words("quarter quarters qtr qrt quart trimestre trim quartal kwartaal kvartal"),
    "month": _words("month months mon mth mo mm mois mes monat mese maand maned"),
    "week": _words("week weeks wk semaine semana"),
    "day": _words("day dd jour dia"),
    "season": _words(
        "season seas semester semestre saison temporada campana safra epoca period periodo periode"
    ),
    "year": _words("year years yr yrs yy yyyy fy an annee annees ano anos anio anno anho jahr jaar"),
    "time": _words("time temps tiempo tempo zeit zeitpunkt"),
}
TIME_WORDS = frozenset().union(*TIMES.values())
DAYS_OF_YEAR = _words("doy yday jday julian dayofyear")
# A year or a date with one of these is not the time of its row.
OTHER_TIMES = _words(
    "assessment assess asmt evaluation evaluacion report publication update updated class cohort"
)
# A year with one of these need not start in January.
OTHER_YEARS = _words("fishing fish fishery biological financial quota fy peche pesca pesquera")
TIME_FILLERS = _words(
    "fishing fish fishery calendar decimal dec biological financial quota start begin iso number no num "
    "peche pesca pesquera civil civile"
)
FILLERS = _words("of the in de du des d del da do la le en em by annual anual annuel annuelle yearly")

CATCHES = _words(
    "catch catches ct yield yields harvest removals capture captures captura capturas prise prises "
    "fang fange fangst vangst cattura catture"
)
LANDINGS = _words(
    "landing landings landed debarquement debarquements desembarque desembarques desembarco desembarcos "
    "descarga descargas anlandung anlandungen aanvoer sbarchi landinger"
)
DISCARDS = _words(
    "discard discards discarded bycatch rejet rejets descarte descartes rejeicoes ruckwurf ruckwurfe scarti "
    "utkast"
)
REMOVALS = CATCHES | LANDINGS | DISCARDS
# Beside a unit or a word for total, as in `land_tot_ton`, these stand for the words in full.
ABBREVIATIONS = {
    **dict.fromkeys(["land", "lan", "lands", "lnd", "ldg", "ldgs", "desemb", "debarq"], "landings"),
    **dict.fromkeys(["disc", "dis", "dsc"], "discards"),
    **dict.fromkeys(["capt", "cap", "cat"], "catch"),
}
UNREPORTED = _words("unreported undeclared unallocated misreported iuu illegal")
TOTALS = _words("total totals totale totales totaux totais tot sum somme suma soma all")
# Two catch columns that differ by one of these are two versions of one catch, not two fleets.
VERSIONS = _words(
    "official estimated estimate est reconstructed revised corrected adjusted old new original raw "
    "observed obs alt alternative scenario nominal ices fao wg oficial officiel officiels estimada "
    "reported declared reconstruction unadjusted uncorrected updated previous current final preliminary base "
    "baseline sensitivity standardised standardized declarada declaradas reportada reportadas reconstruida "
    "reconstruidas estimadas corregida corregidas declarees estimees reconstituees corrigees officielles"
)
SUMMARIES = TOTALS | _words("subtotal mean average avg median moyenne media promedio min max sd")

RATES = _words("cpue lpue wpue npue bpue cpua pue rendement rendements rendimiento rendimientos rendimento")
INDICES = RATES | _words(
    "index indices indice idx ind surv survey surveys abundance abondance abundancia biomass biomasse "
    "biomasa biomassa bt density densite densidad densidade acoustic campagne campanha crucero cruzeiro"
)
# These say little: a condition index is no index of abundance, and U may be a harvest rate.
VAGUE = _words("index indice idx u")
# The indices' words that name the work at sea, and not what it measures.
SURVEYS = _words("surv survey surveys campagne campana campanha crucero cruzeiro cruise sampling muestreo")
RATIOS = _words("rate rates taux tasa tasas taxa tasso")
PER = RATIOS | _words("per par por")
# A rate of one of these is an index, as is a catch rate. Any other rate is not.
ENCOUNTERS = _words("hook hooking strike encounter encounters sighting sightings")
PRESSURES = _words(
    "fbar fmort fmsy ffmsy umsy fmult mortality mortalite mortalidad mortalidade mortalita sterblichkeit "
    "exploitation explotacion exploracao sfruttamento pressure intensity pression presion depletion bmsy "
    "bbmsy ratio proportion prop proporcion fraction share percent pct perc percentage pourcentage "
    "porcentaje percentagem anteil"
)
# Only an assessment gives a fishing mortality, so a stock size beside one is probably its estimate too.
MORTALITIES = _words("f fbar fmort fmsy mortality mortalite mortalidad mortalidade pressure")
STOCK_SIZES = _words("biomass biomasse biomasa biomassa abundance abundancia size ssb spawners")
QUOTAS = _words(
    "tac tacs tacc tal quota quotas cuota cuotas cota cupo contingent quote quoten quotum kvote kvot kvoti "
    "ofl abc acl guideline ghl rbc cba ctp tpa advice advised agreed allowable allowed allocation "
    "recommended avis"
)
RECRUITS = _words(
    "recruit recruits recruitment prerecruit prerecruits recrue recrues recrutement recluta reclutas "
    "reclutamiento recruta recrutas recrutamento reclute reclutamento rekruten rekrutierung rekruttering "
    "rekrutering rekrytering nachwuchs juvenile juveniles juvenil juvenis yoy smolt smolts elver elvers "
    "cohort settlement"
)
AGES = _words("age ages edad edades idade idades alter")
FITS = _words(
    "fit fits fitted predicted pred prediction predictions predicho predicha predit previsto expected "
    "esperado esperada attendu hat ajuste residual residuals resid resids residu residus residuo residuos "
    "residuen forecast projected projection"
)
VALUES = _words("value values val obs observation observations valeur valor amount quantity")
EFFORTS = _words("effort efforts eff esfuerzo esforco aufwand sforzo innsats inspanning")
EFFORT_UNITS = _words(
    "hour hours hr hrs h minutes min mins duration days hook hooks trips pots traps boatdays heures jours "
    "duree hamecons marees horas dias duracion duracao anzuelos anzois mareas viajes viagens soak "
    "seadays kwdays nights dives stunden tage giorni"
)
# In the singular, these are an effort only if they stand alone: `trip`, but not `hook and line`.
EFFORT_UNIT = _words("trip hook maree marea viaje viagem boatday seaday")
GEAR_UNITS = _words("tow haul set trip day pot trap km nm ha")
# These count an effort, but they also name a fleet.
GEARS = _words("hook hooks pot pots trap traps net dives")
# What a catch rate is per.
DENOMINATORS = (
    EFFORTS
    | EFFORT_UNITS
    | GEAR_UNITS
    | _words(
        "unit unite unidad unidade heure jour hora dia maree marea viaje viagem trait lance station vessel "
        "boat bateau navire barco buque angler fisher fisherman diver person rod net drag mile nmi"
    )
)
MASSES = _words(
    "t mt kt kg kgs g lb lbs ton tons tonne tonnes tonelada toneladas tm pounds kilos kilograms numbers"
)
UNITS = MASSES | EFFORT_UNITS | _words("thousand thousands million millions unit units relative percent")

CVS = _words("cv cvs rse pse")
ERRORS = _words(
    "se sd stderr stdev stddev sterr sem err error erreur erro ecart deviation desviacion desvio "
    "uncertainty incertitude incertidumbre incerteza"
)
SIGMAS = _words("sigma logse selog logsd sdlog")
VARIANCES = _words("var variance varianza variancia")
LOGS = _words("log ln lognormal")
UNCERTAINTY_FILLERS = _words(
    "std standard type typique estandar tipica padrao dev scale coefficient coef coeficiente variation "
    "variacion variacao percent pct relative timing stdevfac factor multiplier"
)
LIMITS = _words("lci uci lcl ucl lwr upr ci ic cl lb95 ll95 ul95 conf quantile percentile bound interval")
ENDS = _words(
    "low lower lo upp upper up hi high min max minimum maximum inf sup inferior superior inferieure "
    "superieure ub"
)
LIMIT_FILLERS = _words("limit limite borne lim percent confidence")

SAMPLES = _words(
    "tow tows haul hauls set sets station stations samples records vessel vessels boat boats fishers "
    "licences licenses trait traits navires bateaux lance lances barcos buques muestras amostras embarcacoes"
)
COUNTS = _words("n nb no num number count nobs nombre numero sample size obs")
POSITIONS = _words("lat lon long lng latitude longitude latitud longitud easting northing rectangle")
ENVIRONMENT = _words(
    "depth profondeur profundidad profundidade sst sbt temp temperature temperatura salinity salinite "
    "salinidad salinidade oxygen chl chla chlorophyll nao pdo amo enso soi oni mei npgo nino rain rainfall "
    "wind upwelling flow moon lunar anomaly covariate env climate"
)
MONEY = _words("price prix precio preco revenue cost usd eur euros")
# No abundance is measured in these.
OTHER_UNITS = _words("cm mm hpa mb mbar psu")
WEIGHED = _words("round live whole gutted dressed wet nominal vivo vif")
OTHERS = MONEY | _words(
    "id code row rowid comment comments note notes remark remarks flag status talla taille comprimento "
    "longueur limit target msy blim bpa btrigger catchability selectivity maturity length "
    "age sex cumulative cum speed version doy julian coverage cobertura couverture copertura abdeckung "
    "weighting weightings lambda ponderation ponderacion ponderacao gewichtung quality condition "
    "gonadosomatic diversity"
)
# These may also be part of an index's name, as in `CPUE target fleet`.
OTHERS_IN_NAMES = _words("id code flag target length age sex version")
OTHERS_ALONE = _words("f m z k r q x y weight weights wt ssb spr act rec recr dt dtc dte end line")
# Beside `survey`, `survey_weight` describes it. With no `survey` there, it may be the survey itself.
FORMS = _words(
    "weight weights wt wgt w poids peso pesos gewicht vekt model modelled modeled modelo modele smooth "
    "smoothed trend tendencia tendance scaled rescaled normalised normalized res exp est dev diff change "
    "rank q use used"
)
# With a word for survey, these say how it was made.
CIRCUMSTANCES = (
    TIME_WORDS
    | DAYS_OF_YEAR
    | EFFORTS
    | EFFORT_UNITS
    | ENVIRONMENT
    | SAMPLES
    | _words("area extent surface superficie distance strata ship navire buque gear type method start end")
)

# Words that tell one fleet or survey from another, so that two columns are not two versions of one thing.
FLEET_NAMES = _words(
    "trawl trawls trawler trawlers otter beam longline longlines longliners ll line lines handline hl troll "
    "gillnet gillnets gn net nets trammel seine seines seiners purse ps baitboat bb pole pot pots trap "
    "traps creel dredge harpoon jig hook arrastre palangre cerco enmalle nasa nasas chalut chalutiers filet "
    "filets senne casier arrasto espinhel emalhe commercial comm com recreational rec sport charter private "
    "artisanal artesanal industrial foreign domestic research subsistence customary other others otros "
    "autres spain france portugal uk england scotland "
    "ireland norway denmark sweden germany netherlands belgium iceland faroes russia poland italy greece "
    "morocco canada usa us mexico brazil chile peru argentina uruguay japan korea china taiwan australia eu "
    "espana esp spa fra prt gbr irl nor dnk deu nld bel isl rus can mex bra uru jpn jp jap kor chn twn tai "
    "aus"
)
PLACES_AND_SEASONS = _words(
    "north south east west northern southern eastern western ne nw sw central inshore offshore norte sur sul "
    "este oeste nord sud ouest spring summer autumn fall winter printemps ete automne hiver primavera verano "
    "otono invierno early late"
)
SURVEY_NAMES = _words("ibts ibtsq bits bts evhoe igfs medits heras pelgas pelacus wcgbts nefsc egg depm uwtv")
SPECIES = _words(
    "cod haddock hake whiting saithe pollack pollock ling tusk sole plaice flounder turbot brill megrim "
    "halibut dab herring sprat sardine anchovy mackerel capelin tuna albacore bigeye yellowfin skipjack "
    "bluefin swordfish marlin shark dogfish skate ray bream seabream bass seabass mullet snapper grouper "
    "perch redfish rockfish sablefish anglerfish monkfish salmon trout eel shrimp prawn lobster nephrops "
    "crab squid octopus cuttlefish scallop merluza bacalao lenguado sardina anchoa anchoveta caballa jurel "
    "atun pulpo rape gallo besugo cigala gamba merlu morue cabillaud plie hareng anchois maquereau thon "
    "pescada sardinha"
)

STOCKS = _words("stock stocks stockid fishstock species spp espece especie especies taxon assessid")
AREAS = _words("area areas zone zona region division subarea gsa lake site location")
FLEETS = _words(
    "fleet fleets gear gears metier fishery sector country nation port flotte flottille engin pays flota "
    "arte pais frota"
)
SERIES = _words(
    "series serie variable type tipo category source name nom indicator quantity measure fuente fonte quelle"
)
SOURCES = _words("source fuente fonte quelle")
DESCRIPTIONS = _words("description descripcion descricao")
UNIT_COLUMNS = _words("unit units unite unidad unidade")

MONTHS = (
    "january janvier enero janeiro",
    "february fevrier febrero fevereiro",
    "march mars marzo marco",
    "april avril abril",
    "may mai mayo maio",
    "june juin junio junho",
    "july juillet julio julho",
    "august aout agosto",
    "september septembre septiembre setembro",
    "october octobre octubre outubro",
    "november novembre noviembre novembro",
    "december decembre diciembre dezembro",
)
MONTH_NUMBERS = {
    name[:length]: number
    for number, names in enumerate(MONTHS, 1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"
}
