FROM python:3.12-slim

# The GDAL inside rasterio's wheel links to the system's libexpat.
RUN apt-get update && apt-get install -y --no-install-recommends libexpat1 && rm -rf /var/lib/apt/lists/*
COPY . /source
RUN pip install --no-cache-dir "/source[postgres]" && rm -rf /source \
    && useradd --create-home bhclp && install -d -o bhclp /data

USER bhclp
WORKDIR /home/bhclp
ENV BHCLP_DATA_DIR=/data NUMBA_CACHE_DIR=/home/bhclp/kernels
RUN python -c "from bhclp.solving.solve import warm_up; warm_up()"

VOLUME /data
EXPOSE 8501
HEALTHCHECK --start-period=20s CMD ["python", "-c", \
    "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8501/_stcore/health', timeout=5)"]
CMD ["bhclp", "app", "--server.address=0.0.0.0", "--server.headless=true"]
