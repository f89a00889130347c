"""The web apps: `insarquake app` serves them all, and ``panel serve`` either of the two scripts.

workbench.py, playground.py   The scripts, run once for each visitor.
__main__, index.html          The server, and its first page.
_bench                        The workbench: its widgets, joined, and its steps. Start here.
_data_step, _source_form      Choosing a case or files, and the form for what a file does not say.
_shelf, _sources              The files that one visitor may read, and reading them.
_transfers                    Uploads and downloads.
_exports, _saved_work         What can be downloaded, and saving and reopening the work.
_fringes, _exercise           The playground, and the scoring of a guess.
_page                         The frame of a page.
"""
