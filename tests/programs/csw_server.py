"""Serve pycsw with SQLite on 127.0.0.1. Run by pycsw's own Python: FOLDER PORT."""

import configparser
import os
import sys
from pathlib import Path
from wsgiref.simple_server import make_server

from pycsw.core import admin
from pycsw.wsgi import application

folder, port = Path(sys.argv[1]), int(sys.argv[2])
database = f"sqlite:///{folder}/records.db"
config = configparser.ConfigParser()
config.read_dict(
    {
        "server": {"home": folder, "url": f"http://127.0.0.1:{port}/", "profiles": "apiso"},
        "manager": {"transactions": "true", "allowed_ips": "127.0.0.1"},
        "metadata:main": {
            "identification_title": "Test catalogue",
            "identification_keywords": "test",
        },
        "metadata:inspire": {"enabled": "false"},
        "repository": {"database": database, "table": "records"},
    }
)
with (folder / "pycsw.cfg").open("w") as file:
    config.write(file)
os.environ["PYCSW_CONFIG"] = str(folder / "pycsw.cfg")
admin.setup_db(database, "records", str(folder))
make_server("127.0.0.1", port, application).serve_forever()
