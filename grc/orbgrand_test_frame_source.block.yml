id: orbgrand_test_frame_source
label: Test Frame Source
category: '[ORBGRAND]/Link'
flags: [python]

parameters:
-   id: k
    label: Bits a Frame
    dtype: int
    default: 'code.k'
-   id: seed
    label: Seed
    dtype: int
    default: '0'
-   id: frames
    label: Frames
    dtype: int
    default: '0'
    hide: ${ 'none' if frames else 'part' }

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ 12 <= k <= 8192 }
- ${ seed >= 0 }
- ${ frames >= 0 }

templates:
    imports: from gnuradio import orbgrand
    make: >-
        orbgrand.test_frame_source(${k}, ${seed}, ${frames})

documentation: |-
    Sends messages, one bit a byte, that hold a sequence number and a seeded payload. A BLER Sink with the same Seed can check them on its own.

    Frames: how many to send; 0 means without end.

file_format: 1
