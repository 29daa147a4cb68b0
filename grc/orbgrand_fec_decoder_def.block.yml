id: orbgrand_fec_decoder_def
label: GRAND Decoder Definition
category: '[ORBGRAND]/FEC API'
flags: [show_id, python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: "locals().get('code', 'bch:127,113')"
-   id: algorithm
    label: Algorithm
    dtype: string
    default: 'ml'
    options: [fine-tuned, conditional, ml, sgrand, rs-orbgrand, cdf-orbgrand, orbgrand-1line, orbgrand, grand, osd, gcd, bp]
-   id: max_queries
    label: Max Queries
    dtype: int
    default: '10000'
-   id: ebn0_db
    label: Eb/N0 (dB)
    dtype: raw
    default: 'None'
    hide: ${ 'all' if algorithm in ('ml', 'sgrand', 'orbgrand-1line', 'orbgrand', 'grand', 'osd', 'gcd', 'bp') else 'part' if ebn0_db is None else 'none' }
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
-   id: iterations
    label: Iterations
    dtype: int
    default: '20'
    hide: ${ 'none' if algorithm == 'bp' else 'all' }
-   id: min_confidence
    label: Min Confidence
    dtype: real
    default: '0'
    hide: ${ 'none' if min_confidence else 'part' }
-   id: variable_length
    label: Variable Length
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if variable_length else 'part' }
-   id: ndim
    label: Parallelism
    dtype: enum
    options: ['0', '1', '2']
    hide: part
-   id: dim1
    label: Dimension 1
    dtype: int
    default: '1'
    hide: ${ 'none' if int(ndim) >= 1 else 'all' }
-   id: dim2
    label: Dimension 2
    dtype: int
    default: '1'
    hide: ${ 'none' if int(ndim) >= 2 else 'all' }

value: ${ orbgrand.fec_decoder }

asserts:
- >-
    ${ "Code must be the ID of a GRAND Code block, or a spec in quotes such as 'bch:127,113' (orbgrand info SPEC says what is wrong with one)." and orbgrand.code(code) }
- >-
    ${ "Max Queries must be from 1 to 10,000,000." and 1 <= max_queries <= 10000000 }
- >-
    ${ "Eb/N0 must be None, or from -60 to 60 dB." and (ebn0_db is None or -60 <= ebn0_db <= 60) }
- >-
    ${ "Soft Values must be 1, 2 or 3." and 1 <= soft_values <= 3 }
- >-
    ${ "Min Confidence must be from 0 to 1." and 0 <= min_confidence <= 1 }

templates:
    imports: |-
        from gnuradio import orbgrand
        from gnuradio.orbgrand import plain_errors
    var_make: >-
        self.${id} = ${id} = orbgrand.fec_decoder(${code}, ${algorithm}, max_queries=${max_queries},
        ebn0_db=${ebn0_db}, soft_values=${soft_values}, order=${order}, iterations=${iterations},
        min_confidence=${min_confidence}, variable_length=${variable_length},
        parallelism=[${ ', '.join([str(dim1), str(dim2)][:int(ndim)]) }])  # after any variable named code

documentation: |-
    A decoder object for GNU Radio's own FEC blocks: stream, tagged and async. Give each block its own definition. It needs the C++ adapter (./run setup, or a CMake install).

    Algorithm: ml makes the fewest errors, is fast, and suits a code of any rate. fine-tuned is the method of Wan, Yin and Zhang. bp is a baseline for sparse codes, and needs true LLRs.

    Max Queries bounds the work on one frame.

    Eb/N0: leave it at None unless you know it and the soft bits are true LLRs.

    Soft Values: the exact reliabilities that fine-tuned or conditional uses.

    Min Confidence: a word less sure than this counts as not decoded. It needs true LLRs.

    Variable Length: take packets of any number of bytes, in the tagged and async blocks. Set it at both ends, and set the blocks' MTU above the longest packet. Those blocks demand a constant rate, so it is below the code's: 0.8 for BCH(127,113). The GRAND PDU blocks keep the code's own.

    Parallelism 1 gives a list of Dimension 1 objects, and 2 a list of lists. BER Curve Gen. needs one for each Es/N0.

    Code: the ID of a GRAND Code block, or a spec in quotes. Left alone, it is the flowgraph's variable named code, or BCH(127,113) if there is none.

file_format: 1
