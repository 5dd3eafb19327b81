"""Each tab's language: the one that its user has chosen before, or else the browser's."""

from dataclasses import dataclass
from weakref import WeakValueDictionary

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from bhclp.language import ENGLISH, LANGUAGES, current_locale, language, tr
from bhclp.language.locales import locale_named, separators, set_default
from bhclp.ui.widgets.binding import Field
from bhclp.ui.widgets.common import menu

_COOKIE = "bhclp_language"


@dataclass
class _Preference:
    browser: str  # its locale, if we have its language
    chosen: str | None

    @property
    def locale(self) -> str:
        """Numbers are written as in the browser's country, if it speaks the language."""
        return self.browser if self.chosen in (None, self.browser.partition("_")[0]) else str(self.chosen)


# Callbacks and fragments run without a page. Reading the session's state there could end the run.
_BY_SESSION: WeakValueDictionary[str, _Preference] = WeakValueDictionary()


def settle() -> None:
    """Before anything is drawn."""
    if "language" not in st.session_state:
        st.session_state.language = _Preference(locale_named(st.context.locale or "") or ENGLISH, None)
        choose(st.context.cookies.get(_COOKIE))
    if (context := get_script_run_ctx()) is not None:
        _BY_SESSION[context.session_id] = st.session_state.language


def for_the_browser() -> dict[str, str | None]:
    return {
        "cookie": _COOKIE,
        "shown": language(),
        "chosen": st.session_state.language.chosen,
        "decimal": separators(current_locale())[0],
    }


def choose(code: object) -> None:
    if isinstance(code, str) and code in LANGUAGES:
        st.session_state.language.chosen = code


def show_switch() -> None:
    menu(tr("Language"), LANGUAGES, Field("language_switch", language(), choose))


def _of_this_thread() -> str | None:
    context = get_script_run_ctx(suppress_warning=True)
    preference = context and _BY_SESSION.get(context.session_id)
    return preference.locale if preference else None


set_default(_of_this_thread)
