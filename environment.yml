# In a clone: conda env create --file environment.yml && conda activate mdag
# The versions are pinned in requirements.txt.
name: mdag
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable .
