"""The dashboard: streamlit run app.py"""

from bhclp.ui import shell

shell.run()
