// The page's pulse. A hidden tab's own timers may fire only once a minute; a worker's keep time.

setInterval(() => postMessage(null), 250);
