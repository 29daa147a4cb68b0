id: orbgrand_awgn_channel
label: AWGN Channel
category: '[ORBGRAND]'
flags: [python]

parameters:
-   id: ebn0_db
    label: Eb/N0 (dB)
    dtype: real
    default: '5'
-   id: code
    label: Code
    dtype: raw
    default: 'code'
-   id: constellation
    label: Constellation
    dtype: raw
    default: '"bpsk"'
    options: ['"bpsk"', '"qpsk"', '"8psk"', '"16qam"']
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ -60 <= ebn0_db <= 60 }
- ${ seed >= 0 }

templates:
    imports: from gnuradio import orbgrand
    make: orbgrand.awgn_channel(${ebn0_db}, ${code}, ${constellation}, ${seed})
    callbacks:
    - set_ebn0_db(${ebn0_db})

documentation: |-
    Adds Gaussian noise to symbols, one sample each, for the given Eb/N0. Unlike Channel Model it has exact tails and no delay.

    Code: the code, or just its rate. Constellation: the one that made the symbols, as "bpsk", "qpsk", "8psk", "16qam", a Constellation Object or a list of points.

    It tags noise_power, for the demapper's Noise Power Tag, and ebn0_db, by which a BLER Sink can count.

file_format: 1
