"""Study storage, file formats, signal processing, classifiers and analyses."""
