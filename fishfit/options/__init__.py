"""Every option, declared once. Its keyword, flag, script key and saved form all come from that.

`fishfit --help` imports these modules, so they import no numerical library.
"""
