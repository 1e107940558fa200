# For conda and Binder. A test keeps this list equal to the one in pyproject.toml.
# Binder reads the version of Python only if it is given with a single "=".
name: hkcore
channels:
  - conda-forge
dependencies:
  - python=3.11
  - numpy>=2.0
  - scipy>=1.15
  - matplotlib>=3.9
  - pandas>=2.2.2
  - mpmath>=1.3
  - joblib>=1.5
  - tqdm>=4.66
  - papermill>=2.6
  - nbformat>=5.10
  - psutil>=6.0
  - filelock>=3.15
  - python-calamine>=0.11
  - ipykernel>=6.29
  - ipython>=8.24
  - jupyter_client>=8.6
  - traitlets>=5.14
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - pip
  - pip:
      - -e .
