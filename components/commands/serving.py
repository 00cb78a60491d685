"""`leadtime serve`."""

import logging
import threading
import webbrowser
from argparse import Namespace
from dataclasses import replace

import waitress
from dash import Dash

from analytics.errors import InputError
from components import catalogue
from components.backend.cache import check_redis
from components.backend.config import Config
from components.backend.services import Services
from components.backend.store import Record
from components.commands.inputs import address_of, given_files, reading_settings, selection_of
from components.shell.guard import is_loopback

MAX_REQUEST_BYTES = 2 * 10**9
_THREADS = 32  # A viewer who waits for a job holds one.


def configure(options: Namespace) -> Config:
    defaults = Config()
    password = options.password_file.read_text(encoding="utf-8").strip() if options.password_file else defaults.password
    if options.password_file and not password:
        raise InputError(f"--password-file {options.password_file} is empty.")
    if not (password or is_loopback(options.host)):
        raise InputError(
            f"Listening on {options.host} lets other machines in, so it needs a password. "
            "Set LEADTIME_PASSWORD or give --password-file."
        )
    config = replace(
        defaults,
        password=password,
        allowed_hosts=(*defaults.allowed_hosts, *options.allow_host, options.host),
        workers=options.workers or defaults.workers,
        redis_url=options.redis or defaults.redis_url,
    )
    if config.redis_url:
        check_redis(config.redis_url)
    return config


def serve(app: Dash, options: Namespace) -> int:
    services: Services = app.server.extensions["leadtime"]
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    host = "127.0.0.1" if options.host == "localhost" else options.host
    try:
        server = waitress.create_server(
            app.server, host=host, port=options.port, threads=_THREADS, max_request_body_size=MAX_REQUEST_BYTES
        )
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot listen on {host} port {options.port} ({error}). Try another --port.") from None
    services.jobs.start()
    try:
        query = f"?{address_of(options).changed(dataset=_stored(services, options).id)}" if options.files else ""
        port = getattr(server, "effective_port", options.port)
        shown = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        url = f"http://{f'[{shown}]' if ':' in shown else shown}:{port}/{query}"
        print(f"Leadtime is at {url} (Ctrl+C stops it)", flush=True)
        if not options.no_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        threading.Thread(target=catalogue.tabs, daemon=True).start()  # Imported before a viewer needs them.
        server.run()
    finally:
        services.jobs.close()
    return 0


def _stored(services: Services, options: Namespace) -> Record:
    """The files as a dataset: the one that they already are, if any, so that its agenda is kept."""
    files, settings = given_files(options), reading_settings(options)
    existing = services.store.find(files)
    trial = existing or Record("", "", files)
    reading = services.workspace.reading(replace(trial, reading={**trial.reading, **settings}, additions={}))
    if reading.dataset is None and (settings or not reading.fixable):
        raise InputError(reading.problem)
    selection_of(options, reading.dataset)
    record = existing or services.store.create_from(options.files)
    return services.store.update(record.id, lambda stored: replace(stored, reading={**stored.reading, **settings}))
