# cofsi with Project Chrono. In a clone: conda env create --file environment.yml
name: cofsi
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pychrono=10
  - pip
  - pip:
      - --editable .
