# SPDX-License-Identifier: GPL-3.0-or-later
"""A Dask scheduler, a worker or the BER app, kept from any address but 127.0.0.1.

Usage: loopback_dask.py scheduler | worker ADDRESS FOLDER | app ARGUMENT...
"""

import asyncio
import sys

HOST = "127.0.0.1"
LOCAL = {"host": HOST, "dashboard": False, "dashboard_address": f"{HOST}:0"}


def refuse_other_hosts(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto"):
        address = arguments[1]
        if isinstance(address, tuple) and address[0] != HOST:
            raise RuntimeError(f"{event} to {address} is not allowed in tests")


async def serve(role, *arguments):
    from distributed import Scheduler, Worker

    if role == "scheduler":
        server = Scheduler(port=0, **LOCAL)
    else:
        server = Worker(arguments[0], nthreads=1, local_directory=arguments[1], **LOCAL)
    async with server:
        print(server.address, flush=True)
        await server.finished()


if __name__ == "__main__":
    sys.addaudithook(refuse_other_hosts)
    if sys.argv[1] == "app":
        from gnuradio.tcmnoma.cli.ber.app import main

        sys.exit(main(sys.argv[2:]))
    asyncio.run(serve(*sys.argv[1:]))
