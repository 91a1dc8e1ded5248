"""QGIS's layers and CRSs, read into a study's and written from its outputs."""
