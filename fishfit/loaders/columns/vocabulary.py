"""The words of column headings, in English, French, Spanish and Portuguese, and the peers' own.

Words are in lower case and without accents.
"""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


TIMES = {
    "date": _words("date dates datetime timestamp fecha data"),
    "quarter": _words("quarter quarters qtr qrt quart trimestre trim"),
    "month": _words("month months mon mth mo mm mois mes"),
    "week": _words("week weeks wk semaine semana"),
    "day": _words("day dd jour dia"),
    "season": _words(
        "season seas semester semestre saison temporada campana safra epoca period periodo periode"
    ),
    "year": _words("year years yr yrs yy yyyy fy an annee annees ano anos anio anno anho"),
    "time": _words("time temps tiempo tempo"),
}
TIME_FILLERS = _words(
    "fishing fish fishery calendar decimal dec biological financial quota start begin iso number no num "
    "peche pesca pesquera civil civile"
)
FILLERS = _words("of the in de du des d del da do la le en em by annual anual annuel annuelle yearly")

CATCHES = _words(
    "catch catches ct yield yields harvest removals capture captures captura capturas prise prises"
)
LANDINGS = _words(
    "landing landings landed debarquement debarquements desembarque desembarques desembarco desembarcos "
    "descarga descargas"
)
DISCARDS = _words("discard discards discarded bycatch rejet rejets descarte descartes rejeicoes")
TOTALS = _words("total totals totale totales totaux totais tot sum somme suma soma all")
# Two catch columns that differ by one of these are two accounts of one catch, not two fleets.
VERSIONS = _words(
    "official estimated estimate est reconstructed revised corrected adjusted old new original raw "
    "observed obs alt alternative scenario nominal ices fao wg oficial officiel officiels estimada"
)
SUMMARIES = TOTALS | _words("subtotal mean average avg median moyenne media promedio min max sd")

RATES = _words("cpue lpue wpue npue bpue cpua pue rendement rendements rendimiento rendimientos rendimento")
INDICES = RATES | _words(
    "index indices indice idx ind survey surveys abundance abondance abundancia biomass biomasse biomasa "
    "biomassa bt density densite densidad densidade acoustic campagne campanha crucero cruzeiro"
)
PER = _words("per par por rate rates taux tasa taxa")
VALUES = _words("value values val obs observation observations valeur valor amount quantity")
EFFORTS = _words("effort efforts eff esfuerzo esforco")
EFFORT_UNITS = _words(
    "hour hours hr hrs h minutes min mins duration days hook hooks trips pots traps boatdays heures jours "
    "duree hamecons marees horas dias duracion duracao anzuelos anzois mareas viajes viagens soak"
)
GEAR_UNITS = _words("tow haul set trip day pot trap km nm ha")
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
OTHERS = _words(
    "id code row rowid comment comments note notes remark remarks flag status price prix precio preco "
    "revenue cost usd eur euros tac quota cuota advice limit target msy bmsy fmsy fbar mortality "
    "exploitation catchability length age sex cumulative cum predicted pred fitted residual residuals "
    "percent pct proportion prop share ratio speed version doy julian"
)
OTHERS_ALONE = _words("f m z k r q x y weight weights wt ssb rec recruits recruitment dt dtc dte end line")

STOCKS = _words("stock stocks stockid fishstock species spp espece especie especies taxon assessid")
AREAS = _words("area areas zone zona region division subarea gsa lake site location")
FLEETS = _words(
    "fleet fleets gear gears metier fishery sector country nation port flotte flottille engin pays flota "
    "arte pais frota"
)
SERIES = _words("series serie variable type tipo category source name nom indicator quantity measure")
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
