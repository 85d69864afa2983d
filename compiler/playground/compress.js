// Compresses the module, from standard input to standard output. Not every web server would, and
// Zopfli's stream is a twentieth shorter than a server's.

import { buffer } from "node:stream/consumers";
import zopfli from "@gfx/zopfli";

process.stdout.write(await zopfli.zlibAsync(await buffer(process.stdin), { numiterations: 1 }));
