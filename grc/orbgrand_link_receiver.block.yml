id: orbgrand_link_receiver
label: Link Receiver
category: '[ORBGRAND]/Link'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: 'code'
-   id: modulation
    label: Modulation
    dtype: string
    default: 'qpsk'
    options: [bpsk, qpsk]
-   id: samples_per_symbol
    label: Samples/Symbol
    dtype: int
    default: '4'
-   id: rolloff
    label: Roll-off
    dtype: real
    default: '0.35'
    hide: part
-   id: frequency_bandwidth
    label: Frequency Loop Bandwidth
    dtype: real
    default: '0.002'
    hide: part
-   id: timing_bandwidth
    label: Timing Loop Bandwidth
    dtype: real
    default: '0.01'
    hide: part
-   id: phase_bandwidth
    label: Phase Loop Bandwidth
    dtype: real
    default: '0.015'
    hide: part
-   id: threshold
    label: Preamble Threshold
    dtype: real
    default: '0.35'
    hide: part

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    label: soft
    dtype: float
-   domain: stream
    label: symbols
    dtype: complex
    optional: true

asserts:
- ${ hasattr(code, 'H') or isinstance(code, str) }
- ${ 2 <= samples_per_symbol <= 64 }
- ${ 0.1 <= rolloff <= 1 }
- ${ 0.05 <= threshold <= 0.99 }

templates:
    imports: from gnuradio import orbgrand
    make: >-
        orbgrand.link_receiver(${code}, ${modulation}, ${samples_per_symbol}, rolloff=${rolloff},
        frequency_bandwidth=${frequency_bandwidth}, timing_bandwidth=${timing_bandwidth},
        phase_bandwidth=${phase_bandwidth}, threshold=${threshold})

documentation: |-
    Turns the Link Transmitter's samples into soft bits in whole frames: gain control, frequency, timing and phase recovery, frame sync and demapping. The first four parameters must match the transmitter's.

    Wider loops lock sooner and follow more, at the cost of jitter. The symbols output is for a constellation display.

file_format: 1
