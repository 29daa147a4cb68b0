id: orbgrand_decoder
label: GRAND Decoder
category: '[ORBGRAND]/Coding'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: "locals().get('code', 'bch:127,113')"
-   id: algorithm
    label: Algorithm
    dtype: string
    default: 'fine-tuned'
    options: [fine-tuned, conditional, ml, sgrand, rs-orbgrand, cdf-orbgrand, orbgrand-1line, orbgrand, grand, osd, gcd, bp, turbo]
-   id: max_queries
    label: Max Queries
    dtype: int
    default: '10000'
-   id: ebn0_db
    label: Eb/N0 (dB)
    dtype: raw
    default: 'None'
    hide: ${ 'all' if algorithm in ('ml', 'sgrand', 'orbgrand-1line', 'orbgrand', 'grand', 'osd', 'gcd', 'bp', 'turbo') else 'part' if ebn0_db is None else 'none' }
-   id: soft_values
    label: Soft Values
    dtype: int
    default: '1'
    hide: ${ 'part' if algorithm in ('fine-tuned', 'conditional') else 'all' }
-   id: min_confidence
    label: Min Confidence
    dtype: raw
    default: '"auto"'
    hide: ${ 'none' if variable_length or min_confidence not in (0, 'auto') else 'part' }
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
-   id: negate
    label: Positive Means
    dtype: enum
    options: ['False', 'True']
    option_labels: ['1', '0']
    hide: part
-   id: status_tags
    label: Status Tags
    dtype: enum
    options: ["'none'", "'failed'", "'all'"]
    option_labels: [None, Failed Frames, All Frames]
    hide: part
-   id: confidence
    label: Confidence Tag
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'all' if 'none' in status_tags else 'part' }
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
-   id: skip
    label: Skip (soft bits)
    dtype: raw
    default: '0'
    options: ['0', '"auto"']
    hide: ${ 'none' if skip else 'part' }
-   id: order
    label: Order
    dtype: int
    default: '2'
    hide: ${ 'none' if algorithm == 'osd' else 'all' }
-   id: iterations
    label: Iterations
    dtype: int
    default: '20'
    hide: ${ 'none' if algorithm in ('turbo', 'bp') else 'all' }
-   id: soft_bits
    label: Soft Output
    dtype: enum
    options: ["'none'", "'posterior'", "'extrinsic'"]
    option_labels: ['No', Posterior, Extrinsic]
    hide: part
-   id: variable_length
    label: Variable Length
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if variable_length else 'part' }
-   id: ignore_trailing
    label: Ignore Trailing Bits
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'all' if variable_length else 'part' }

inputs:
-   domain: stream
    dtype: float

outputs:
-   domain: stream
    dtype: ${ 'byte' if 'none' in soft_bits else 'float' }

asserts:
- >-
    ${ "Skip must be a whole number, or 'auto' in quotes." and (skip == 'auto' or skip == int(skip)) }
- >-
    ${ "Code must be the ID of a GRAND Code block, or a spec in quotes such as 'bch:127,113' (orbgrand info SPEC says what is wrong with one)." and orbgrand.code(code) }
- >-
    ${ "Max Queries must be from 1 to 10,000,000." and 1 <= max_queries <= 10000000 }
- >-
    ${ "Eb/N0 must be None, or from -60 to 60 dB." and (ebn0_db is None or -60 <= ebn0_db <= 60) }
- >-
    ${ "Soft Values must be 1, 2 or 3." and 1 <= soft_values <= 3 }
- >-
    ${ "Min Confidence must be from 0 to 1, or 'auto' in quotes." and (min_confidence == 'auto' or 0 <= min_confidence <= 1) }
- >-
    ${ "Threads must be from 0 to 256." and 0 <= threads <= 256 }

templates:
    imports: |-
        from gnuradio import orbgrand
        from gnuradio.orbgrand import plain_errors
    make: >-
        orbgrand.decoder(${code}, ${algorithm}, max_queries=${max_queries}, ebn0_db=${ebn0_db},
        soft_values=${soft_values}, order=${order}, iterations=${iterations}, soft_bits=${soft_bits},
        min_confidence=${min_confidence}, threads=${threads},
        confidence=${confidence}, output=${output}, packed=${packed}, negate=${negate},
        status_tags=${status_tags}, drop_failed=${drop_failed}, length_tag=${length_tag}, skip=${skip},
        variable_length=${variable_length}, ignore_trailing=${ignore_trailing})
    callbacks:
    - set_algorithm(${algorithm})
    - set_max_queries(${max_queries})
    - set_ebn0_db(${ebn0_db})
    - set_soft_values(${soft_values})
    - set_min_confidence(${min_confidence})
    - set_threads(${threads})
    - 'reset()  # when this changes: ${reset_on}'

documentation: |-
    Takes n soft bits per frame (ln P(1)/P(0), at any scale) and gives the message or the codeword. A frame that is not decoded holds its hard decision.

    Algorithm: ml makes the fewest errors, is fast, and suits a code of any rate. fine-tuned is the method of Wan, Yin and Zhang. bp is a baseline for sparse codes, and needs true LLRs. turbo is for product codes.

    Soft Output gives floats in place of bits: each bit's posterior, or what the code adds to it (extrinsic). It needs true LLRs.

    Max Queries bounds the work on one frame.

    Eb/N0: leave it at None unless you know it and the soft bits are true LLRs.

    Soft Values: the exact reliabilities that fine-tuned or conditional uses.

    Min Confidence: a word less sure than this counts as not decoded. It needs true LLRs, except with Variable Length, which finds their scale. "auto" is 0, but with Variable Length and a plain CRC it passes only safe repairs, as in GRAND PDU Decoder.

    Status Tags mark a frame's first item with queries, flips, abandoned, rejected and proven. They cost time on every frame that gets them.

    Skip discards soft bits before the first frame, such as those of a filter's delay. A negative Skip puts erasures in front: Channel Model drops the first three symbols, so behind it Skip is -3 for BPSK and -6 for QPSK. "auto" finds the frames' start by the code alone, finds it again after a slip, and prints what it found.

    Variable Length: take tagged packets of any length, as a GRAND Encoder with Variable Length makes them. Ignore Trailing Bits: discard what a tagged packet has beyond its whole frames, such as a stock CRC.

    Reset On Change Of: variables, such as (ebn0, algorithm), whose change clears the counts. A Function Probe can read frames, abandoned, rejected, corrected and mean_queries.

    Code: the ID of a GRAND Code block, or a spec in quotes. Left alone, it is the flowgraph's variable named code, or BCH(127,113) if there is none.

file_format: 1
