id: orbgrand_awgn_channel
label: AWGN Channel
category: '[ORBGRAND]/Coding'
flags: [python]

parameters:
-   id: ebn0_db
    label: Eb/N0 (dB)
    dtype: real
    default: '5'
-   id: code
    label: Code
    dtype: raw
    default: "locals().get('code', 'bch:127,113')"
-   id: constellation
    label: Constellation
    dtype: raw
    default: '"auto"'
    options: ['"auto"', '"bpsk"', '"qpsk"', '"8psk"', '"16qam"']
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
- >-
    ${ "Code must be the ID of a GRAND Code block, a spec in quotes such as 'bch:127,113', or a rate up to 1." and (0 < code <= 1 if isinstance(code, (int, float)) else orbgrand.code(code)) }
- >-
    ${ "Eb/N0 must be from -60 to 60 dB." and -60 <= ebn0_db <= 60 }
- >-
    ${ "Seed cannot be negative." and seed >= 0 }

templates:
    imports: |-
        from gnuradio import orbgrand
        from gnuradio.orbgrand import plain_errors
    make: orbgrand.awgn_channel(${ebn0_db}, ${code}, ${constellation}, ${seed})
    callbacks:
    - set_ebn0_db(${ebn0_db})

documentation: |-
    Adds Gaussian noise to symbols, one sample each, for the given Eb/N0. Unlike Channel Model it has exact tails and no delay.

    Constellation: the one that made the symbols, as "bpsk", "qpsk", "8psk", "16qam", a Constellation Object or a list of points. "auto" takes that of the GRAND Mapper or Link Transmitter that feeds this block, and otherwise "bpsk".

    It tags noise_power, for the demapper's Noise Power Tag, and ebn0_db, by which a BLER Sink can count.

    Code: the ID of a GRAND Code block, a spec in quotes, or just the rate. Left alone, it is the flowgraph's variable named code, or BCH(127,113) if there is none.

file_format: 1
