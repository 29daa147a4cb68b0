id: orbgrand_mapper
label: GRAND Mapper
category: '[ORBGRAND]/Coding'
flags: [python]

parameters:
-   id: constellation
    label: Constellation
    dtype: raw
    default: '"bpsk"'
    options: ['"bpsk"', '"qpsk"', '"8psk"', '"16qam"']
-   id: differential
    label: Differential
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if differential else 'part' }
-   id: length_tag
    label: Length Tag
    dtype: string
    default: 'packet_len'
    hide: part

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: complex

templates:
    imports: |-
        from gnuradio import orbgrand
        from gnuradio.orbgrand import plain_errors
    make: >-
        orbgrand.mapper(${constellation}, differential=${differential}, length_tag=${length_tag})

documentation: |-
    Turns bits, one per byte, into symbols, one sample each. A symbol's highest bit comes first, as GRAND Soft Demapper expects.

    Constellation: pick one, or type a Constellation Object's ID or a list of points. Give the demapper the same. GNU Radio's own 16QAM and 8PSK are labelled differently from those in the list.

    Differential: code the symbols as Constellation Modulator does. Turn it on at the receiver too.

    Zeros fill up the last symbol of a stream, and of a packet that the Length Tag marks.

file_format: 1
