"""The web apps: a workbench and a fringe playground.

`insarquake app` serves both, and ``panel serve`` either of their two scripts.

workbench.py, playground.py         The scripts, run once for each visitor.
__main__, index.html                The server, and its first page.
_workbench                          Its widgets, joined, and its steps. Start here.
_data_step, _file_form              Choosing a case or files, and asking what a file does not say.
_uploads, _input_files              The files that one visitor may read, and reading them.
_transfers                          Uploads and downloads.
_exports, _saved_work               What can be downloaded, and saving and reopening the work.
_playground, _playground_exercise   The playground, and the scoring of a guess.
_page                               The frame of a page.
"""
