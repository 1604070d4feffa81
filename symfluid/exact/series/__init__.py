"""Power series, and the series and limits of answers."""
