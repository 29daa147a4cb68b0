id: orbgrand_bler_sink
label: BLER Sink
category: '[ORBGRAND]'
flags: [python]

parameters:
-   id: k
    label: Bits a Frame
    dtype: int
    default: 'code.k'
-   id: test_frames
    label: Compare With
    dtype: enum
    options: ['False', 'True']
    option_labels: [Sent Bits, Test Frames]
    hide: part
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: ${ 'part' if test_frames == 'True' else 'all' }
-   id: max_errors
    label: Stop After Errors
    dtype: int
    default: '0'
    hide: ${ 'none' if max_errors else 'part' }
-   id: label
    label: Print As
    dtype: string
    default: 'link'
-   id: print_every
    label: Print Every (s)
    dtype: real
    default: '0'
    hide: part
-   id: reset_on
    label: Reset On Change Of
    dtype: raw
    default: 'None'
    hide: part

inputs:
-   domain: stream
    dtype: byte
    multiplicity: ${ 1 if test_frames == 'True' else 2 }
-   domain: message
    id: reset
    optional: true

outputs:
-   domain: message
    id: stats
    optional: true

asserts:
- ${ 1 <= k <= 8192 }
- ${ test_frames == 'False' or k >= 12 }
- ${ max_errors >= 0 }

templates:
    imports: from gnuradio import orbgrand
    make: >-
        orbgrand.bler_sink(${k}, ${max_errors}, test_frames=${test_frames}, seed=${seed},
        label=${label}, print_every=${print_every})
    callbacks:
    - 'reset()  # when this changes: ${reset_on}'

documentation: |-
    Counts frames, block errors and bit errors, and gives the block error rate with its 95% interval. Bits are one a byte.

    Compare With: the sent bits (one input each for sent and decoded), or the frames of a Test Frame Source with the same Seed, which needs no wire from the transmitter and also counts lost frames. Abandoned frames are counted apart if the decoder tags them.

    Stop After Errors ends the flowgraph; 0 means never. Print As prints the figures at the end; leave it empty for silence.

    Reset On Change Of: variables, such as (ebn0, algorithm), whose change clears the counts. So does any message on reset. The stats port gives them as a dictionary, and a Function Probe can read frames, block_errors, bler, ber and counts.

file_format: 1
