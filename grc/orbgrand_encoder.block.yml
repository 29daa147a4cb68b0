id: orbgrand_encoder
label: GRAND Encoder
category: '[ORBGRAND]'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: 'code'
-   id: packed
    label: Packed Input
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

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ hasattr(code, 'H') or isinstance(code, str) }

templates:
    imports: from gnuradio import orbgrand
    make: >-
        orbgrand.encoder(${code}, packed=${packed}, length_tag=${length_tag})

documentation: |-
    Takes k message bits a frame and gives n codeword bits, one bit a byte.

    Packed Input: eight bits a byte, each frame padded to whole bytes.

    Tags keep their place within a frame, and the Length Tag's value is scaled.

file_format: 1
