"""Tables as people save them: encodings, separators, headers, numbers and dates. No QGIS."""
