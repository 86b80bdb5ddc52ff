"""The pathogens whose generation intervals and delays rtcompare knows.

Each `Interval` names its origin, and `CITATIONS` says how far that is confirmed.
"""

import re
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from .assumptions import Epidemiology
from .distribution import Distribution
from .errors import unknown
from .vocabulary import Signal

# The doubt about a mean, as its coefficient of variation. These are our own judgement of how far a
# published mean is from that of another time and place, which is more than its standard error.
GENERATION_DOUBT = 0.15
INCUBATION_DOUBT = 0.1
# The stages after onset depend on the local health system.
LATER_STAGE_DOUBT = 0.25


@dataclass(frozen=True)
class Interval:
    """A gamma distribution by its mean and standard deviation in days."""

    mean: float
    sd: float
    origin: str

    def distribution(self, first_day: int = 0, doubt: float = LATER_STAGE_DOUBT) -> Distribution:
        """The probabilities by day, with `doubt` as the coefficient of variation of the mean."""
        exact = Distribution.gamma(self.mean, self.sd, first_day=first_day)
        return exact.with_mean_sd(doubt * self.mean)

    def borrowed(self, lender: str) -> "Interval":
        """The same figures, standing in for a stage that has none of its own."""
        return replace(self, origin=f"Borrowed from {lender}")


@dataclass(frozen=True, eq=False)
class Pathogen:
    """A disease with its intervals. The last three stages run from the onset of symptoms."""

    name: str
    title: str
    """As it stands in a sentence."""
    generation: Interval
    incubation: Interval
    to_report: Interval
    to_admission: Interval
    to_death: Interval | None = None
    aliases: tuple[str, ...] = ()
    cases_by_onset: bool = True
    """Whether a user's cases are taken as dated by onset, as an outbreak's are."""
    current_variant: "Pathogen | None" = None

    @cached_property
    def epidemiology(self) -> Epidemiology:
        """The intervals for a user's own counts, and for the archives."""
        return self._intervals(self.cases_by_onset)

    @cached_property
    def current_epidemiology(self) -> Epidemiology:
        """The intervals for a publisher of today's epidemics, who dates cases by report."""
        return (self.current_variant or self)._intervals(cases_by_onset=False)

    def _intervals(self, cases_by_onset: bool) -> Epidemiology:
        onset = self.incubation.distribution(doubt=INCUBATION_DOUBT)
        delays: dict[Signal, Distribution] = {
            "cases": onset if cases_by_onset else onset + self.to_report.distribution()
        }
        if self.to_death:
            delays["deaths"] = onset + self.to_death.distribution()
        delays["hospitalizations"] = delays["icu"] = onset + self.to_admission.distribution()
        return Epidemiology(
            self.generation.distribution(first_day=1, doubt=GENERATION_DOUBT), delays
        )


_HUISMAN, _LESSLER = "Huisman et al. 2022", "Lessler et al. 2009"
_EBOLA_TEAM = "WHO Ebola Response Team 2015"
_COVID_TO_REPORT, _COVID_TO_DEATH = Interval(5.5, 3.8, _HUISMAN), Interval(15.0, 6.9, _HUISMAN)
_RSV_TO_REPORT = Interval(3.3, 2.6, "Widmer et al. 2014; the sd is ours")
_INFLUENZA_TO_DEATH = Interval(6.9, 4.7, "Wada et al. 2010")
_MEASLES_TO_REPORT = Interval(5.0, 4.0, "English notifications (PMID 10281620); the sd is ours")
_SARS_TO_ADMISSION = Interval(3.8, 3.0, "Feng et al. 2009; the sd is ours")

COVID_19 = Pathogen(
    "covid-19",
    "COVID-19",
    generation=Interval(4.8, 2.3, _HUISMAN),
    incubation=Interval(5.3, 3.2, _HUISMAN),
    to_report=_COVID_TO_REPORT,
    to_admission=_COVID_TO_REPORT.borrowed("its reports"),
    to_death=_COVID_TO_DEATH,
    aliases=("covid", "sars-cov-2"),
    cases_by_onset=False,
    current_variant=Pathogen(
        "covid-19",
        "COVID-19",
        generation=Interval(2.9, 1.6, "Park et al. 2023"),
        incubation=Interval(4.1, 2.7, "Park et al. 2023"),
        to_report=_COVID_TO_REPORT.borrowed("COVID-19 of 2020"),
        to_admission=_COVID_TO_REPORT.borrowed("COVID-19 of 2020"),
        to_death=_COVID_TO_DEATH.borrowed("COVID-19 of 2020"),
    ),
)
_OTHERS = (
    Pathogen(
        "influenza",
        "influenza",
        generation=Interval(2.6, 1.5, "EpiEstim's Flu2009"),
        incubation=Interval(1.5, 0.7, _LESSLER),
        to_report=_RSV_TO_REPORT.borrowed("RSV's reports"),
        to_admission=_RSV_TO_REPORT.borrowed("RSV's reports"),
        to_death=_INFLUENZA_TO_DEATH,
        aliases=("flu",),
    ),
    Pathogen(
        "rsv",
        "RSV",
        generation=Interval(7.5, 2.1, "Vink et al. 2014"),
        incubation=Interval(4.5, 1.0, _LESSLER),
        to_report=_RSV_TO_REPORT,
        to_admission=Interval(4.5, 3.6, "Widmer et al. 2014; the sd is ours"),
        to_death=_INFLUENZA_TO_DEATH.borrowed("influenza"),
        aliases=("respiratory syncytial virus",),
    ),
    Pathogen(
        "measles",
        "measles",
        generation=Interval(14.9, 3.9, "EpiEstim's Measles1861"),
        incubation=Interval(12.8, 2.7, _LESSLER),
        to_report=_MEASLES_TO_REPORT,
        to_admission=_MEASLES_TO_REPORT.borrowed("its reports"),
    ),
    Pathogen(
        "mpox",
        "mpox",
        generation=Interval(8.5, 5.0, "Madewell et al. 2023; the sd is not confirmed"),
        incubation=Interval(7.6, 4.9, "Charniga et al. 2022"),
        to_report=_COVID_TO_REPORT.borrowed("COVID-19 of 2020"),
        to_admission=_COVID_TO_REPORT.borrowed("COVID-19 of 2020"),
        aliases=("monkeypox",),
    ),
    Pathogen(
        "ebola",
        "Ebola",
        generation=Interval(14.2, 9.6, _EBOLA_TEAM),
        incubation=Interval(10.3, 8.2, _EBOLA_TEAM),
        to_report=Interval(4.7, 4.0, f"Derived from {_EBOLA_TEAM}"),
        to_admission=Interval(3.9, 5.0, f"Derived from {_EBOLA_TEAM}"),
        to_death=Interval(8.2, 6.4, _EBOLA_TEAM),
        aliases=("ebola virus disease", "evd"),
    ),
    Pathogen(
        "sars",
        "SARS",
        generation=Interval(8.4, 3.8, "EpiEstim's SARS2003"),
        incubation=Interval(4.8, 3.1, _LESSLER),
        to_report=_SARS_TO_ADMISSION.borrowed("its admissions"),
        to_admission=_SARS_TO_ADMISSION,
        to_death=Interval(23.7, 15.0, "Leung et al. 2004; the sd is ours"),
    ),
    Pathogen(
        "smallpox",
        "smallpox",
        generation=Interval(22.4, 6.1, "EpiEstim's Smallpox1972"),
        incubation=Interval(12.0, 4.0, "The CDC's usual 10 to 14 days; the sd is ours"),
        to_report=_MEASLES_TO_REPORT.borrowed("measles"),
        to_admission=_MEASLES_TO_REPORT.borrowed("measles"),
    ),
)
PATHOGENS = {each.name: each for each in (COVID_19, *_OTHERS)}

# What was taken from each origin, and where it was read. The reference prints this table.
CITATIONS = {
    "Huisman et al. 2022": ("The values of their program, `covid-19-Re/shiny-dailyRe`."),
    "Park et al. 2023, doi:10.1073/pnas.2221887120": (
        "Omicron in the Netherlands. The abstract gives a mean generation interval of 3.0 and an "
        "incubation period of 3.8 to 4.5. The figures are the moments of the distributions that "
        "the US CDC takes from this paper in `CDCgov/ww-inference-model`."
    ),
    "Lessler et al. 2009, doi:10.1016/S1473-3099(09)70069-6": (
        "The moments of their log-normal fits. The medians and dispersions are 1.4 and 1.51 for "
        "influenza A, 4.4 and 1.24 for RSV, 12.5 and 1.23 for measles, and 4.0 and 1.81 for SARS. "
        "The dispersions were read in the `epiparameter` database."
    ),
    "EpiEstim": (
        "The serial intervals of its bundled outbreaks. That of measles is longer than the 11.7 "
        "days of Vink et al., which would put R closer to 1."
    ),
    "Vink et al. 2014, doi:10.1093/aje/kwu209": (
        "The mean is in the abstract. The sd is as quoted by "
        "`wise-ch/wastewater-influenza-dashboard`."
    ),
    "Widmer et al. 2014, doi:10.1111/irv.12234": (
        "The median days of symptoms before an emergency visit (for a report) and before "
        "admission, in adults. We use them as means."
    ),
    "Wada et al. 2010, doi:10.1111/j.1750-2659.2010.00143.x": (
        "The moments of the 23 deaths in their Table 2. The authors find this delay shorter than "
        "other countries'."
    ),
    "Delays in notification of infectious disease, PMID 10281620": (
        "The median for measles in England, used as a mean. Dutch notifications took a median of "
        "9 days (doi:10.3201/eid2102.130504)."
    ),
    "Madewell et al. 2023, Emerging Infectious Diseases 29(4)": (
        "The mean for the US in 2022 is in the abstract. Earlier outbreaks had 14.2 days "
        "(doi:10.3201/eid3006.231095), so give `generation` for household spread."
    ),
    "Charniga et al. 2022, doi:10.1101/2022.06.22.22276713": ("As recorded in `epiparameter`."),
    "WHO Ebola Response Team 2015, doi:10.1056/NEJMc1414992": (
        "West Africa, as recorded in `epiparameter`. The two derived stages are onset to death "
        "less notification to death (3.5, sd 5.0) and less admission to death (4.3, sd 4.0), with "
        "the parts taken as independent."
    ),
    "Feng et al. 2009; Leung et al. 2004": (
        "The means in their abstracts, for SARS in mainland China and in Hong Kong."
    ),
}


def _letters(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


_BY_SPELLING = {
    _letters(spelling): each
    for each in PATHOGENS.values()
    for spelling in (each.name, *each.aliases)
}


def pathogen_name(text: str) -> str:
    """Spell a pathogen's name as rtcompare does.

    Args:
        text: A name as a publisher or a user writes it.

    Returns:
        Our name for a known pathogen. Any other text stays as it is.

    Examples:
        >>> rtcompare.pathogen_name("SARS-CoV-2")
        'covid-19'
    """
    known = _BY_SPELLING.get(_letters(text))
    return known.name if known else text.strip()


@lru_cache(maxsize=256)
def find_pathogen(text: str) -> Pathogen | None:
    """Look a pathogen up. A type such as "Influenza A" or "RSV-B" finds its pathogen."""
    without_type = re.sub(r"[\s_-]+[AB]\b.*", "", text, flags=re.IGNORECASE)
    return _BY_SPELLING.get(_letters(without_type))


def pathogen(text: str) -> Pathogen:
    """Look up a name that a user typed, or raise an error that lists the known ones."""
    if known := find_pathogen(text):
        return known
    raise unknown("pathogen", text, PATHOGENS)


def pathogen_title(name: str) -> str:
    return PATHOGENS[name].title if name in PATHOGENS else name


def covid19() -> Epidemiology:
    """The intervals that hold where nobody names a pathogen."""
    return COVID_19.epidemiology
