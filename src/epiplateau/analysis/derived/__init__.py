"""What a report shows beyond the stored analysis. It is derived on demand, so that analysing stays quick."""
