"""Registers the built-in codes and decoders. The order of the lines is the order of listings."""

# ruff: noqa: F401, I001
import simlab.codes.golay
import simlab.codes.decoders.golay_paper
import simlab.codes.reed_muller
import simlab.codes.bch
import simlab.codes.reed_solomon
import simlab.codes.modified
import simlab.codes.cyclic
import simlab.codes.crc
import simlab.codes.convolutional.codes
import simlab.codes.ldpc
import simlab.codes.nr_ldpc
import simlab.codes.polar.nr
import simlab.codes.turbo
import simlab.codes.linear
import simlab.codes.decoders.general
import simlab.codes.decoders.hard
import simlab.codes.decoders.bounded
import simlab.codes.decoders.belief
import simlab.codes.decoders.polar
import simlab.codes.permutation
import simlab.codes.simple
import simlab.codes.combinators
import simlab.codes.punctured
import simlab.codes.product
import simlab.codes.concatenated
import simlab.codes.decoders.composite
