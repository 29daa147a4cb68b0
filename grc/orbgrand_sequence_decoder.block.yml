id: orbgrand_sequence_decoder
label: GRAND Sequence Decoder
category: '[ORBGRAND]/Coding'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: "locals().get('code', 'bch:127,113')"
-   id: constellation
    label: Constellation
    dtype: raw
    default: '"bpsk"'
    options: ['"bpsk"', '"qpsk"', '"8psk"', '"16qam"']
-   id: taps
    label: Taps
    dtype: raw
    default: 'None'
-   id: differential
    label: Differential
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: skip
    label: Skip (bits)
    dtype: raw
    default: '0'
    options: ['0', '"auto"']
-   id: max_queries
    label: Max Queries
    dtype: int
    default: '100000'
    hide: part
-   id: noise_power
    label: Noise Power
    dtype: raw
    default: 'None'
    hide: part
-   id: threads
    label: Threads
    dtype: int
    default: '1'
    hide: part
-   id: output
    label: Output
    dtype: enum
    options: ["'message'", "'codeword'"]
    option_labels: [Message, Codeword]
    hide: part
-   id: packed
    label: Packed Output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: status_tags
    label: Status Tags
    dtype: enum
    options: ["'none'", "'failed'", "'all'"]
    option_labels: [None, Failed Frames, All Frames]
    hide: part
-   id: drop_failed
    label: Drop Failed Frames
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: length_tag
    label: Length Tag
    dtype: string
    default: 'packet_len'
    hide: part
-   id: reset_on
    label: Reset On Change Of
    dtype: raw
    default: 'None'
    hide: part

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: byte

asserts:
- >-
    ${ "Skip must be a whole number, or 'auto' in quotes." and (skip == 'auto' or skip == int(skip)) }
- >-
    ${ "Code must be the ID of a GRAND Code block, or a spec in quotes such as 'bch:127,113' (orbgrand info SPEC says what is wrong with one)." and orbgrand.code(code) }
- >-
    ${ "Max Queries must be from 1 to 10,000,000." and 1 <= max_queries <= 10000000 }
- >-
    ${ "Noise Power must be None, or above 0." and (noise_power is None or noise_power > 0) }
- >-
    ${ "Threads must be from 0 to 256." and 0 <= threads <= 256 }

templates:
    imports: |-
        from gnuradio import orbgrand
        from gnuradio.orbgrand import plain_errors
    make: >-
        orbgrand.sequence_decoder(${code}, ${constellation}, ${taps}, differential=${differential},
        noise_power=${noise_power}, max_queries=${max_queries}, threads=${threads}, skip=${skip},
        output=${output}, packed=${packed}, status_tags=${status_tags}, drop_failed=${drop_failed},
        length_tag=${length_tag})
    callbacks:
    - set_taps(${taps})
    - set_max_queries(${max_queries})
    - set_threads(${threads})
    - 'reset()  # when this changes: ${reset_on}'

documentation: |-
    Takes symbols, one sample each, and gives the likeliest message or codeword. It replaces both the demapper and the decoder, and makes far fewer errors than they do behind echoes or differential coding. It suits codes of up to about 26 checks.

    Constellation: pick one, or type a Constellation Object's ID or a list of points, as at the transmitter.

    Taps: the channel's echoes, real or complex, such as [1, 0.5j], as Channel Model has them. Their phase must be right. BPSK may have 9, QPSK 5 and 16QAM 3. They can change while running.

    Differential: the symbols are coded as by Constellation Modulator.

    Skip discards bits before the first frame. A negative Skip puts erasures in front: behind Channel Model, which drops 3 symbols, it is -3 for BPSK and -6 for QPSK. "auto" finds the frames' start by the code alone, finds it again after a slip, and prints what it found.

    Max Queries bounds the work on one frame.

    Noise Power: with None, the signal's amplitude is estimated. With a number, the signal must have the amplitude that Taps give.

    Status Tags, Drop Failed Frames, Reset On Change Of and Code are as in GRAND Decoder.

file_format: 1
