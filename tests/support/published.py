"""The least costs of the bundled plants. HiGHS and SCIP find none that is lower."""

ONE_MODE = {
    "fourth-order-t100": 20,
    "fourth-order-t1000": 192,
    "three-integrators-t100": 32,
    "four-integrators-t1000": 330,
    "oscillator-t1000": 197,
    "pitch-t200": 52,
    "cart-t60": 5,
    "cessna-box-t60": 8,
    "masses-d6-t100": 8,
    "masses-d10-t100": 16,
}
SWITCHED_AND_POSED = {
    "brake-t50": 3,
    "brake-t100": 3,
    "gears-t100": 51,
    "rotations-t20": 7,
    "three-actuators-t40": 21,
    "buck-boost-t40": 6,
    "springs-t40": 10,
    "rover": 31,
    "fuel": 3,
    "oscillator-free-speed": 195,
    "rendezvous-impulses": 3,
    "cubesat": 21,
    "own-bounds-dwell": 3,
    "fuller-switches": 3,
    "gears-dwell": 47,
    "buck-start-up": 8,
}
FIELD = ONE_MODE | SWITCHED_AND_POSED
