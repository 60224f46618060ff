"""How much is read. Each limit is far above what surveillance files hold."""

#: A file, a download or an unpacked archive. Thirty million rows of CSV take about 1 GB.
MAX_BYTES = 2 * 1024**3
#: Locations times targets times dates: every US county, daily, for decades.
MAX_OBSERVATIONS = 100_000_000
#: Columns of one table: one a day for over fifty years.
MAX_COLUMNS = 20_000
#: A sheet is held as a full rectangle. Beyond this many cells, at least one in twenty must be filled.
SPARSE_CELLS, SPARSENESS = 5_000_000, 20
#: First date to last. London's bills of mortality cover about 250 years.
MAX_YEARS = 400
#: Seconds for which a server may stay silent, and seconds for a whole download.
SILENCE_SECONDS, DOWNLOAD_SECONDS = 30.0, 600.0
#: Requests for one address: at 1,000 rows a page, two million rows.
MAX_REQUESTS = 2000
#: A busy server is asked again this often, if it asks for no longer a wait than this many seconds.
RETRIES, RETRY_SECONDS = 3, 60.0
