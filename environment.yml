# cofsi with Project Chrono. In a clone: make chrono, or conda env create --file environment.yml
name: cofsi
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - pychrono=10
  - pip
  - pip:
      - --editable .
