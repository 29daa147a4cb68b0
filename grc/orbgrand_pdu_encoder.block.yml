id: orbgrand_pdu_encoder
label: GRAND PDU Encoder
category: '[ORBGRAND]/Packets'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: 'code'
-   id: packed
    label: Packed Bytes
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: variable_length
    label: Variable Length (CRC)
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   domain: message
    id: in
    optional: true

outputs:
-   domain: message
    id: out
    optional: true
-   domain: message
    id: fail
    optional: true

asserts:
- ${ hasattr(code, 'H') or isinstance(code, str) }

templates:
    imports: from gnuradio import orbgrand
    make: >-
        orbgrand.pdu_encoder(${code}, packed=${packed}, variable_length=${variable_length})

documentation: |-
    Encodes one message a PDU, and keeps its metadata. A PDU of the wrong length goes to fail, with the cause under "error".

    Packed Bytes: eight bits a byte, in and out. Variable Length: with a CRC code, take messages of any length.

file_format: 1
