id: orbgrand_adsb_receiver
label: ADS-B Receiver
category: '[ORBGRAND]/Packets'
flags: [python]

parameters:
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: '2e6'
-   id: algorithm
    label: Algorithm
    dtype: string
    default: 'ml'
    options: [fine-tuned, conditional, ml, sgrand, rs-orbgrand, cdf-orbgrand, orbgrand-1line, orbgrand, grand]
    hide: part
-   id: max_queries
    label: Max Queries
    dtype: int
    default: '500'
    hide: part
-   id: min_confidence
    label: Min Confidence
    dtype: real
    default: '0.998'
    hide: part
-   id: print_frames
    label: Print Frames
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: none

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: message
    id: out
    optional: true

asserts:
- >-
    ${ "Sample Rate must be from 2 to 20 Msps." and 2e6 <= sample_rate <= 20e6 }
- >-
    ${ "Max Queries must be from 1 to 10,000,000." and 1 <= max_queries <= 10000000 }
- >-
    ${ "Min Confidence must be from 0 to 1." and 0 <= min_confidence <= 1 }

templates:
    imports: |-
        from gnuradio import orbgrand
        from gnuradio.orbgrand import plain_errors
    make: >-
        orbgrand.adsb_receiver(${sample_rate}, ${algorithm}, max_queries=${max_queries},
        min_confidence=${min_confidence}, print_frames=${print_frames})

documentation: |-
    Finds and decodes ADS-B frames (DF17 and DF18) in samples tuned to 1090 MHz. Each leaves as a PDU of 14 bytes, with sample, flips and confidence in its metadata.

    A lower Min Confidence gives more frames, and more wrong ones. Print Frames writes *hex; lines.

file_format: 1
