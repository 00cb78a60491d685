"""Goodwin and Tian (2017), Table 4: Melbourne's daily maximum temperature in °C, from lead 14 down to lead 1."""

import numpy as np

NEWS_SD = np.array([0.373, 0.551, 0.496, 0.583, 0.633, 0.981, 1.315, 1.56, 1.095, 0.973, 0.82, 0.728, 0.697, 1.691])
NOISE_SD = np.array([1.193, 1.223, 1.134, 1.078, 1.04, 0.891, 0.524, 0.027, 0.018, 0.014, 0.016, 0.011, 0.01, 0.017])
BIAS = -np.array([0.581, 0.531, 0.506, 0.494, 0.487, 0.509, 0.489, 0.361, 0.226, 0.176, 0.148, 0.138, 0.121, 0.118])
DAYS = 2159
