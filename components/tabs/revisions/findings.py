"""The fitted structure in sentences, each as sure as the evidence."""

import numpy as np

from analytics.revisions import Structure
from components import words
from components.histories import ahead, at_leads, short
from components.view import View


def peak_is_likely(result: Structure) -> bool:
    return result.peak is not None and result.peak.chance >= 0.6 and len(result.revisions) > 1


def headline(view: View, result: Structure) -> str:
    if result.peak is None or len(result.revisions) == 1:
        return sentence(where_noise_is(view, result))
    when = ahead(view, result.peak.lead_to)
    if rivals := _rivals(view, result):
        return f"Most new information arrives {rivals}; {where_noise_is(view, result)}."
    if not peak_is_likely(result):
        return f"No one lead clearly brings the most news; {where_noise_is(view, result)}."
    hedge = "probably " if result.peak.chance < 0.9 else ""
    return f"Most new information {hedge}arrives {when}; {where_noise_is(view, result)}."


def timing(view: View, result: Structure) -> str:
    peak = result.peak
    if peak is None:
        return "The model finds no news in any revision, so waiting for a later forecast brings none."
    step = f"the revision from {short(peak.lead_from)} to {view.lead(peak.lead_to)}"
    if len(result.revisions) == 1:
        return f"All the news before the last forecast arrives in {step}, the only one."
    sure = "over 99% sure" if peak.chance > 0.99 else f"{words.percent(peak.chance)} sure"
    if rivals := _rivals(view, result):
        return f"The most news arrives {rivals}; the data cannot say which."
    if not peak_is_likely(result):
        return f"No one lead clearly brings the most news; the estimate is highest for {step} ({sure})."
    if peak.chance < 0.9:
        return f"The most news probably arrives in {step} ({sure})."
    return f"The forecast to wait for is the one made {ahead(view, peak.lead_to)}: it brings the most news ({sure})."


def noise(view: View, result: Structure) -> str:
    if "noise" not in result.model:
        return sentence(where_noise_is(view, result))
    share = "under 1%" if result.noise_share < 0.01 else words.percent(result.noise_share)
    return f"Noise makes up {share} of all revision: {where_noise_is(view, result)}."


def where_noise_is(view: View, result: Structure) -> str:
    if "noise" not in result.model:
        return "this model allows no noise"
    if "news" not in result.model:
        return "this model allows no news, and so reads every revision as noise"
    steps = result.revisions[result.revisions["msfr"] > 0]
    half, leads = steps["msfr"] / 2, steps["lead_to"].to_numpy()
    noisy = (steps["noise"] > half).to_numpy()
    everywhere = " at every lead" if len(steps) > 1 else ""
    if not noisy.any():
        if not (steps["news"] > half).all():
            return "no revision is mostly noise"
        return f"revisions {_are((steps['news_low'] > half).mean())} mostly news{everywhere}"
    certain = (steps["noise_low"] > half).to_numpy()
    are = _are(certain.sum() / noisy.sum())
    noisy = certain if are == "are" else noisy
    if noisy.all():
        return f"revisions {are} mostly noise{everywhere}"
    if noisy.sum() > 1 and np.count_nonzero(np.diff(noisy)) == 1:
        edge, side = (leads[noisy][-1], "earlier") if noisy[0] else (leads[noisy][0], "later")
        return f"revisions made {ahead(view, edge)} or {side} {are} mostly noise"
    return f"revisions made {at_leads(view, leads[noisy])} {are} mostly noise"


def under_reaction(view: View, result: Structure) -> str:
    test = result.under_reaction
    if not test.found:
        return f"There is no clear sign that revisions under-react ({words.p_value(test.p_value)})."
    where = f" {at_leads(view, test.leads)}" if len(test.leads) else ""
    return f"Revisions under-react{where}: the next change tends to go the same way ({words.p_value(test.p_value)})."


def sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."


def _rivals(view: View, result: Structure) -> str:
    """ "5 or 4 days ahead", where no lead is the likely peak but a few of them share the chances."""
    leads = result.peak.contenders if result.peak and not peak_is_likely(result) else ()
    if not 1 < len(leads) <= min(3, len(result.revisions) / 2):
        return ""
    either = f"{', '.join(map(short, leads[:-1]))} or {short(leads[-1])} {view.dataset.lead_unit}"
    return f"{either} ahead" if leads[-1] > 0 else f"at a lead of {either}"


def _are(share_certain: float) -> str:
    return "are" if share_certain > 0.5 else "appear to be"
