id: orbgrand_fec_decoder_def
label: GRAND Decoder Definition
category: '[ORBGRAND]/FEC API'
flags: [show_id, python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: 'code'
-   id: algorithm
    label: Algorithm
    dtype: string
    default: 'ml'
    options: [fine-tuned, conditional, ml, sgrand, rs-orbgrand, cdf-orbgrand, orbgrand-1line, orbgrand, grand, osd, gcd]
-   id: max_queries
    label: Max Queries
    dtype: int
    default: '10000'
-   id: ebn0_db
    label: Eb/N0 (dB)
    dtype: raw
    default: 'None'
    hide: ${ 'all' if algorithm in ('ml', 'sgrand', 'orbgrand-1line', 'orbgrand', 'grand', 'osd', 'gcd') else 'part' if ebn0_db is None else 'none' }
-   id: soft_values
    label: Soft Values
    dtype: int
    default: '1'
    hide: ${ 'part' if algorithm in ('fine-tuned', 'conditional') else 'all' }
-   id: order
    label: Order
    dtype: int
    default: '2'
    hide: ${ 'none' if algorithm == 'osd' else 'all' }
-   id: min_confidence
    label: Min Confidence
    dtype: real
    default: '0'
    hide: ${ 'none' if min_confidence else 'part' }

value: ${ orbgrand.fec_decoder }

asserts:
- ${ hasattr(code, 'H') or isinstance(code, str) }
- ${ 1 <= max_queries <= 10000000 }
- ${ ebn0_db is None or -60 <= ebn0_db <= 60 }
- ${ 1 <= soft_values <= 3 }
- ${ 0 <= min_confidence <= 1 }

templates:
    imports: from gnuradio import orbgrand
    var_make: >-
        self.${id} = ${id} = orbgrand.fec_decoder(${code}, ${algorithm}, max_queries=${max_queries},
        ebn0_db=${ebn0_db}, soft_values=${soft_values}, order=${order},
        min_confidence=${min_confidence})

documentation: |-
    A decoder object for GNU Radio's own FEC blocks: stream, tagged and async. Give each block its own definition. It needs the C++ adapter (./run setup, or a CMake install).

    Algorithm: ml makes the fewest errors, is fast, and suits a code of any rate. fine-tuned is the method of Wan, Yin and Zhang.

    Max Queries bounds the work on one frame.

    Eb/N0: leave it at None unless you know it and the soft bits are true LLRs.

    Soft Values: the exact reliabilities that fine-tuned or conditional uses.

    Min Confidence: a word less sure than this counts as not decoded. It needs true LLRs.

file_format: 1
