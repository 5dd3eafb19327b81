"""An uploader that is emptied of its files at once: Streamlit would hold them until the tab closes."""

from collections.abc import Callable

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from bhclp.model.machine import MEGABYTE
from bhclp.reading import Upload
from bhclp.reading.limits import MOST_FILE_BYTES
from bhclp.ui.widgets.binding import newest


def uploader(label: str, key: str, take: Callable[[tuple[Upload, ...]], object], many: bool = False) -> None:
    number = st.session_state.get(f"{key}_round", 0)

    def changed() -> None:
        given, context = st.session_state[f"{key}_{number}"], get_script_run_ctx()
        files = given if isinstance(given, list) else [given] * (given is not None)
        uploads = tuple(Upload(file.name, file.getvalue()) for file in files)
        for file in files:
            if remove := getattr(context and context.uploaded_file_mgr, "remove_file", None):
                remove(context.session_id, file.file_id)  # type: ignore[union-attr]
        st.session_state[f"{key}_round"] = number + 1
        if uploads:
            take(uploads)

    most = min(MOST_FILE_BYTES // MEGABYTE, st.get_option("server.maxUploadSize"))
    st.file_uploader(
        label,
        max_upload_size=most,
        accept_multiple_files=many,
        key=f"{key}_{number}",
        on_change=newest(key, changed),
    )
