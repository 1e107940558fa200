# For conda and Binder: all that pyproject.toml asks for, with its extras, but for the linters and
# uv. A test keeps the two in step.
name: hkcore
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11  # Binder reads the version only if it is given with a single "="
  - numpy>=2.0
  - scipy>=1.15
  - matplotlib-base>=3.9  # without Qt, as on PyPI
  - pandas>=2.2.2
  - mpmath>=1.3
  - joblib>=1.5
  - tqdm>=4.66
  - papermill>=2.6
  - nbformat>=5.10
  - psutil>=6.0
  - filelock>=3.15
  - ipykernel>=6.29
  - ipython>=8.24
  - jupyter_client>=8.6
  - traitlets>=5.14
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - distributed>=2024.8
  - narwhals  # for pyreadstat
  # The tests
  - hypothesis
  - mistune
  - nbval
  - networkx
  - odfpy
  - openpyxl
  - packaging
  - playwright-python  # conda-forge's `playwright` is only the part that runs on Node.js
  - pytest
  - pytest-xdist
  - pyyaml
  - sympy>=1.14
  - z3-solver
  - pip
  - pip:
      # We found these on conda-forge only in older versions, or for other versions of Python.
      - python-calamine>=0.11
      - pyreadstat>=1.3.3
      - -e .
