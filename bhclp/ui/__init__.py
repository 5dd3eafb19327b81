"""Streamlit state, background work and shared widgets."""
